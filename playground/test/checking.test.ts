// Checking as you type.

import assert from "node:assert/strict";
import { visit } from "./visitor.ts";

const ERROR = "#program .cm-lintRange-error";

visit("the count follows the keys, and an error comes and goes", async (it) => {
  await it.open();
  assert.equal(await it.text("#size"), "3 constraints · 6 variables · 1 public signal · BLS12-381");
  assert.deepEqual(await it.texts("#program .keyword"), ["fn", "if", "else"]);

  await it.write("fn main(width: field) -> field {\n    width * width\n}", '{ "width": 3 }');
  assert.match(await it.text("#size"), /^1 constraint ·/);
  await it.editor("Program").press("ArrowUp");
  await it.page.keyboard.press("End");
  await it.page.keyboard.type(" * widt");
  await it.checked();
  assert.equal(await it.text("#size"), "1 error");
  assert.deepEqual(await it.texts(ERROR), ["widt"]);
  assert.match(await it.text("#problems .help"), /`width`/);

  await it.page.keyboard.type("h");
  await it.checked();
  assert.match(await it.text("#size"), /^2 constraints/);
  assert.deepEqual(await it.texts(`${ERROR}, #problems li`), []);
});

visit("reports land on their place, past emoji, tabs, CRLF and a byte-order mark", async (it) => {
  await it.open();
  const lines = ["\ufefffn main(a: field) -> field { /* 🦀 */ let _b = one;", "", "\t/* 🦀🦀 é 漢 */ a * two", "}"];
  await it.write(lines.join("\r\n"), '{ "a": 1 }');
  assert.deepEqual(await it.texts(ERROR), ["one", "two"]);
  await it.click("error cannot find `two` line 3");
  assert.equal(await it.selection(), "two");

  await it.write("fn main(a: field) -> field { let spare = 1; a * a }", '{ "a": 1 }');
  assert.deepEqual(await it.texts("#program .cm-lintRange-warning"), ["spare"]);
  assert.match(await it.text("#size"), /^1 constraint.* 1 warning$/);

  await it.write("fn main() {", "{}");
  assert.equal(await it.page.locator("#program .cm-lint-marker-error").count(), 1);

  await it.write("fn other() {}", "{}");
  assert.deepEqual(await it.texts("#problems p.head"), ["error `main.zk` has no `main` function"]);
  assert.deepEqual(await it.texts(ERROR), []);
});

visit("a false statement is shown at its line, and one inside std at the call", async (it) => {
  await it.open("#example=password");
  await it.click("False input");
  await it.checked();
  assert.equal(await it.text("#input-verdict"), "The statement is false: assertion failed: wrong password");
  assert.equal((await it.texts(ERROR)).join(""), 'assert_eq!(register(user, stretched), record, "wrong password")');
  assert.equal(await it.do("Prove"), "The statement is false.");
  await it.page.locator("#proof button.head").click();
  assert.match(await it.selection(), /^assert_eq!\(register/);
  await it.click("True input");
  await it.checked();
  assert.deepEqual(await it.texts(ERROR), []);

  await it.choose("Example", "no_dealings");
  await it.click("False input");
  await it.checked();
  assert.match(await it.text("#problems .head"), /inside the gap line \d+$/);
  assert.match((await it.page.locator("#problems").textContent()) ?? "", /std\/merkle\.zk:\d+/);
  await it.page.locator("#problems .head").click();
  assert.match(await it.selection(), /^merkle::assert_absent\(/);
});

visit("an input's errors are shown in it, and a template fits", async (it) => {
  await it.open();
  const source = "struct Order { sizes: [u8; 2] }\nfn main(order: Order) -> u8 { order.sizes[0] + order.sizes[1] }";
  for (const [input, message, underlined] of [
    ['{ "order": { "sizes": [1, 300] } }', /^`order.sizes\[1\]`: expected a u8/, "300"],
    ['{ "order": { "sises": [1, 2] } }', /^unknown key `order.sises`/, '"sises"'],
    ['{\n  "order" 1\n}', /^not valid JSON/, '"order" 1'],
    ["{}", /^`order` is missing/, ""],
  ] as const) {
    await it.write(source, input);
    assert.match(await it.text("#input-verdict"), message);
    assert.equal((await it.texts("#input .cm-lintRange-error")).join(""), underlined);
  }
  assert.equal(await it.do("Run"), "The input does not fit the program.");

  await it.click("Template");
  await it.editor("Input").getByText("sizes").waitFor();
  assert.equal(await it.read("Input"), '{\n  "order": {\n    "sizes": ["0", "0"]\n  }\n}\n');
  assert.match(await it.do("Run"), /^The statement is true/);
  assert.deepEqual(await it.texts("#result .values > *"), ["return", "0"]);

  await it.paste("Program", "fn main(");
  await it.click("Template");
  assert.match(await it.text("#template-failure:not(:empty)"), /^There is no template/);
});

visit("the program's own curve is used unless another is chosen", async (it) => {
  await it.open();
  await it.write('#![curve = "bn254"]\nfn main(a: field) -> field { a * a }', '{ "a": 1 }');
  assert.match(await it.text("#size"), /BN254$/);
  await it.choose("Curve", "bls12-381");
  assert.deepEqual(await it.texts(ERROR), ['"bn254"']);
  assert.match(await it.text("#problems .help"), /in the Curve menu$/);
});

visit("advice names no flag and no option, since the page has none", async (it) => {
  await it.open();
  await it.write("fn f(x: field) -> field { f(x) }\nfn main(x: field) -> field { f(x) }", '{ "x": 1 }');
  assert.match(await it.text("#problems"), /this page's limit on depth is fixed/);
  assert.doesNotMatch(await it.text("#problems"), /--limit|limits/);
});
