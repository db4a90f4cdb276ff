//! Every test, in one binary so that it links once.
