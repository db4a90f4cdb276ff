//! The sizes past which a program is refused rather than left to exhaust time or memory.

/// Names a field of [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Limit {
    Turns,
    Scalars,
    Constraints,
    Depth,
    Steps,
    Memory,
    Seconds,
}

impl Limit {
    /// Every limit.
    pub const ALL: &[Limit] = &[
        Limit::Turns,
        Limit::Scalars,
        Limit::Constraints,
        Limit::Depth,
        Limit::Steps,
        Limit::Memory,
        Limit::Seconds,
    ];

    /// The name of its field.
    pub fn name(self) -> &'static str {
        match self {
            Limit::Turns => "turns",
            Limit::Scalars => "scalars",
            Limit::Constraints => "constraints",
            Limit::Depth => "depth",
            Limit::Steps => "steps",
            Limit::Memory => "memory",
            Limit::Seconds => "seconds",
        }
    }
}

/// The sizes past which a program is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Turns of one unrolled loop.
    pub turns: u64,
    /// Scalars in one value.
    pub scalars: u64,
    /// Constraints in a circuit.
    pub constraints: u64,
    /// Nested calls or brackets.
    pub depth: u64,
    /// Steps of a constant or a hint.
    pub steps: u64,
    /// Bytes that compiling or running a program may take, by the compiler's own count.
    pub memory: u64,
    /// Seconds that one run of a witness generator of circom's may take.
    pub seconds: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            turns: 1 << 22,
            scalars: 1 << 24,
            constraints: 1 << 24,
            depth: 1000,
            steps: 1 << 30,
            // Leaves room within 4 GB, which is all that WebAssembly has, for what is not counted.
            memory: 3 << 30,
            seconds: 600,
        }
    }
}

#[doc(hidden)]
impl Limits {
    /// What to say of a name that [`Limits::named`] does not know.
    pub const NAMES: &str =
        "the limits are turns, scalars, constraints, depth, steps, memory and seconds";

    pub fn named(&mut self, name: &str) -> Option<&mut u64> {
        match name {
            "turns" => Some(&mut self.turns),
            "scalars" => Some(&mut self.scalars),
            "constraints" => Some(&mut self.constraints),
            "depth" => Some(&mut self.depth),
            "steps" => Some(&mut self.steps),
            "memory" => Some(&mut self.memory),
            "seconds" => Some(&mut self.seconds),
            _ => None,
        }
    }
}
