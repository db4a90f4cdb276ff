/** A folder of `examples/`, as the build puts it into the page. */
export interface Example {
  name: string;
  title: string;
  /** The first paragraph of its README. */
  summaryHtml: string;
  /** What the verifier must still check, or nothing. */
  dutiesHtml: string;
  source: string;
  trueInput: string;
  falseInput: string;
}
