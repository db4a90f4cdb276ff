// Runs the grammar in the engine that VS Code uses.

const assert = require("node:assert");
const fs = require("node:fs");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

test("each kind of token gets its scope", async () => {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => require("./syntaxes/zk.tmLanguage.json"),
  });
  const grammar = await registry.loadGrammar("source.zk");

  for (const [line, text, scope] of [
    ["hint fn guess()", "hint", "storage.modifier"],
    ["hint fn guess()", "guess", "entity.name.function"],
    ["let hint = 1;", "hint", "source"],
    ["x as u20", "u20", "support.type.primitive"],
    ["x as u8193", "u8193", "source"],
    ["trait Shape {", "trait", "storage.type"],
    ["fn f<T>() where T: Copy", "where", "keyword.other"],
    ["move |x| x", "move", "storage.modifier"],
    ["Some(ref mut x)", "ref", "storage.modifier"],
    ["f(x)?;", "?", "keyword.operator"],
    ["fn f<'a>(x: &'a u8) -> u8", "u8", "support.type.primitive"],
    ['include_json!("a.json")', "include_json!", "support.function"],
    ["0xfffield + 1", "0xfffield", "constant.numeric"],
    ["for i in 0..n {", "..", "keyword.operator"],
    ["/* a /* b */ c */ if", "c", "comment.block"],
    ["/* a /* b */ c */ if", "if", "keyword.control"],
    ["/// Doc.", "Doc", "comment.line.documentation"],
    ['"a\\" // b" if', "// b", "string.quoted.double"],
    ['r#"a"b"# if', "if", "keyword.control"],
    ["b'\"' if", "if", "keyword.control"],
    ["'outer: loop", "'outer", "entity.name.label"],
    ['#![curve = "bn254"]', "curve", "entity.other.attribute-name"],
    ["assert_eq!(a, b)", "assert_eq!", "support.function"],
    ["std::hash::poseidon([a])", "hash", "entity.name.namespace"],
  ]) {
    const start = line.indexOf(text);
    const token = grammar.tokenizeLine(line, textmate.INITIAL).tokens.find((it) => it.endIndex > start);
    assert.equal(token.scopes.at(-1), `${scope}.zk`, `${text} in ${line}`);
    assert.ok(token.endIndex >= start + text.length, `${text} in ${line}`);
  }
});
