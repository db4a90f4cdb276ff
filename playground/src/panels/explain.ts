import { find, make } from "../dom.ts";
import type { Kind } from "./panel.ts";

/** The page of `zkc explain`, in a frame that may run its script and has no access to this page. */
export function explainView(section: HTMLElement): Kind<"explain"> {
  return {
    job: "explain",
    reads: ["source", "input", "curve", "scheme"],
    show(html) {
      const frame = make("iframe", "");
      frame.title = "The statement, from source to proof";
      frame.sandbox.add("allow-scripts");
      frame.srcdoc = html
        // Without a base of its own, the links between its steps would lead to this page's address.
        .replace("<head>", '<head><base href="about:srcdoc">')
        // A browser's translator would send its private values to a server.
        .replace("<body>", '<body translate="no">');
      find(".result", section).replaceChildren(frame);
      return "Each step from the source to the verifier's checks.";
    },
  };
}
