// Colours and indents zkc's language. It knows tokens, not grammar: errors come from the compiler.

import { StreamLanguage, type StringStream } from "@codemirror/language";

const KEYWORD =
  /^(as|break|const|continue|crate|else|enum|fn|for|if|impl|in|let|loop|match|mod|move|mut|pub|ref|return|self|Self|struct|super|trait|type|use|where|while)$/;
const TYPE = /^(bool|field|str|usize|[ui]\d{1,4}|[A-Z]\w*)$/;
const CONSTANT = /^[A-Z][A-Z\d_]+$/;

interface State {
  /** How many brackets are open. */
  brackets: number;
  /** How many block comments are open, since they nest. */
  comments: number;
  /** What will close the open string, if there is one. */
  quote: { end: string; isRaw: boolean } | undefined;
}

function token(stream: StringStream, state: State): string | null {
  if (state.comments > 0) return comment(stream, state);
  if (state.quote) return string(stream, state, state.quote);
  if (stream.eatSpace()) return null;
  if (stream.match(/^\/\/.*/)) return "comment";
  if (stream.match("/*", false)) return comment(stream, state);
  if (stream.match(/^b?(r#*)?"/)) {
    const opening = stream.current();
    state.quote = { end: `"${opening.replace(/[^#]/g, "")}`, isRaw: opening.includes("r") };
    return "string";
  }
  if (stream.match(/^b?'(\\.[^']*|[^'\\])'/u)) return "string";
  if (stream.match(/^'\w+/)) return "labelName";
  if (stream.match(/^#!?\[[^\]]*\]?/)) return "meta";
  if (stream.match(/^\d\w*/)) return "number";
  if (stream.match(/^hint(?=\s+fn\b)/)) return "keyword";
  if (stream.match(/^\w+/)) return word(stream);
  const sign = stream.next() ?? "";
  if ("([{".includes(sign)) state.brackets += 1;
  if (")]}".includes(sign)) state.brackets = Math.max(0, state.brackets - 1);
  return null;
}

function word(stream: StringStream): string | null {
  const text = stream.current();
  if (KEYWORD.test(text)) return "keyword";
  if (text === "true" || text === "false") return "bool";
  if (CONSTANT.test(text)) return "atom";
  if (TYPE.test(text)) return "typeName";
  return stream.match(/^(!?\s*\(|::<)/, false) ? "variableName.function" : null;
}

function comment(stream: StringStream, state: State): string {
  do {
    if (stream.match("/*")) state.comments += 1;
    else if (stream.match("*/")) state.comments -= 1;
    else stream.next();
  } while (state.comments > 0 && !stream.eol());
  return "comment";
}

function string(stream: StringStream, state: State, { end, isRaw }: NonNullable<State["quote"]>): string {
  while (state.quote && !stream.eol()) {
    if (stream.match(end)) state.quote = undefined;
    else if (stream.next() === "\\" && !isRaw) stream.next();
  }
  return "string";
}

export const zk = StreamLanguage.define<State>({
  name: "zkc",
  startState: () => ({ brackets: 0, comments: 0, quote: undefined }),
  token,
  indent(state, line, { unit }) {
    if (state.comments > 0 || state.quote) return null;
    return Math.max(0, state.brackets - (/^[)\]}]/.test(line) ? 1 : 0)) * unit;
  },
  languageData: {
    commentTokens: { line: "//", block: { open: "/*", close: "*/" } },
    closeBrackets: { brackets: ["(", "[", "{", '"'] },
    indentOnInput: /^\s*[)\]}]$/,
  },
});
