// Opens the built page in headless Chromium, and uses it as a visitor would.
//
// CHROMIUM names the browser. With SCREENSHOTS set to a folder, each test's last view is saved there.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type TestContext, after, test } from "node:test";
import { type BrowserContextOptions, type Locator, type Page, chromium } from "playwright-core";
import { type Site, serve } from "./site.ts";

/** Only a hang should reach it, however busy the machine. The keys of a large example take minutes. */
const PATIENCE = process.env.ZKC_SWEEP ? 1_800_000 : 180_000;

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim(),
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
});
after(() => browser.close());

const PANELS = { Run: "#result", Prove: "#proof", Explain: "#explanation" };

export class Visitor {
  /** Script errors, dialogs and console errors. Any that a test leaves here fail it. */
  readonly surprises: string[] = [];

  constructor(
    readonly page: Page,
    readonly site: Site,
  ) {
    page.setDefaultTimeout(PATIENCE);
    page.on("console", (message) => message.type() === "error" && this.surprises.push(message.text()));
    page.on("pageerror", (error) => this.surprises.push(error.message));
    page.on("dialog", (dialog) => (this.surprises.push(dialog.message()), dialog.dismiss()));
  }

  /** Forgets the surprises that the test has brought about on purpose. */
  expectErrors(pattern: RegExp): void {
    this.surprises.splice(0, Infinity, ...this.surprises.filter((text) => !pattern.test(text)));
  }

  async open(fragment = ""): Promise<void> {
    await this.page.goto("about:blank");
    await this.page.goto(this.site.url + fragment);
    await this.checked();
  }

  /** Waits until the program and the input have been checked as they now are. */
  async checked(): Promise<void> {
    await this.text('#input-verdict[aria-busy="false"]');
  }

  editor(name: "Program" | "Input" | "Proof"): Locator {
    return this.page.getByRole("textbox", { name, exact: true });
  }

  /** Replaces an editor's text, without waiting for the check. */
  async paste(name: "Program" | "Input" | "Proof", text: string): Promise<void> {
    await this.editor(name).press("ControlOrMeta+a");
    await this.editor(name).evaluate((editor, text) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", text);
      editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    }, text);
  }

  async write(source: string, input: string): Promise<void> {
    await this.paste("Program", source);
    await this.paste("Input", input);
    await this.checked();
  }

  /** The lines that an editor has drawn, which for a short text are all of them. */
  async read(name: "Program" | "Input" | "Proof"): Promise<string> {
    return (await this.editor(name).locator(".cm-line").allTextContents()).join("\n");
  }

  async choose(label: "Example" | "Curve" | "Scheme", option: string): Promise<void> {
    await this.page.getByLabel(label, { exact: true }).selectOption(option);
    await this.checked();
  }

  click(name: string, within = "body"): Promise<void> {
    return this.page.locator(within).getByRole("button", { name, exact: true }).click();
  }

  /** Presses a button, and gives the line that its job ends with. */
  async do(action: keyof typeof PANELS): Promise<string> {
    await this.click(action);
    return this.outcome(action);
  }

  outcome(action: keyof typeof PANELS): Promise<string> {
    return this.text(`${PANELS[action]}[data-state]:not([data-state="working"]) .status`);
  }

  async verify(): Promise<string> {
    await this.click("Verify");
    return this.text('#verdict:not([data-tone="plain"])');
  }

  async download(button: string): Promise<{ name: string; text: string }> {
    const [file] = await Promise.all([this.page.waitForEvent("download"), this.click(button)]);
    return { name: file.suggestedFilename(), text: readFileSync(await file.path(), "utf8") };
  }

  /** Waits for an element, and gives its text. A locator would look only twice a second. */
  async text(selector: string): Promise<string> {
    const look = async ([selector, patience]: readonly [string, number]) => {
      for (const end = Date.now() + patience; Date.now() < end; await new Promise((wake) => setTimeout(wake, 20))) {
        const found = document.querySelector(selector);
        if (found) return found.textContent;
      }
      throw new Error(`there is no ${selector}`);
    };
    return this.page.evaluate(look, [selector, PATIENCE] as const);
  }

  texts(selector: string): Promise<string[]> {
    return this.page.locator(selector).allTextContents();
  }

  selection(): Promise<string> {
    return this.page.evaluate(() => String(getSelection()));
  }
}

/** A test with a browser profile and a server of its own. */
export function visit(
  name: string,
  use: (visitor: Visitor, context: TestContext) => Promise<void>,
  options: BrowserContextOptions = {},
): void {
  test(name, async (running) => {
    const site = await serve();
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    const visitor = new Visitor(await context.newPage(), site);
    try {
      await use(visitor, running);
      assert.deepEqual(visitor.surprises, []);
    } finally {
      const folder = process.env.SCREENSHOTS;
      if (folder) await visitor.page.screenshot({ path: join(folder, `${name.replace(/\W+/g, "-")}.png`) });
      await context.close();
      site.close();
    }
  });
}
