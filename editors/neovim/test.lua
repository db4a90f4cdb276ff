-- Edits a program in headless Neovim, with zkc.lua loaded and `zkc` on the path.
-- .ci/steps/50-editors runs it.

local function wait_for(what, condition)
  assert(vim.wait(20000, condition, 20), "never saw " .. what)
end

local function ask(method, params)
  params.textDocument = vim.lsp.util.make_text_document_params(0)
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 20000)))
  return assert(answer.result, method .. " gave nothing")
end

local function at(line, character)
  return { position = { line = line, character = character } }
end

local function set_line(line, text)
  vim.api.nvim_buf_set_lines(0, line, line + 1, true, { text })
end

local function test()
  local folder = vim.fn.tempname() .. " é"
  vim.fn.mkdir(folder, "p")
  vim.fn.writefile({
    "fn main(a: field, b: field) -> field {",
    "    let c = /* 😀 */ a * bb;",
    "    std::hash::poseidon([c, a])",
    "}",
  }, folder .. "/main.zk")
  vim.cmd("edit " .. vim.fn.fnameescape(folder .. "/main.zk"))

  wait_for("the error", function()
    return #vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }) == 1
  end)
  local found = vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })[1]
  assert(vim.fn.getline(2):sub(found.col + 1, found.end_col) == "bb", vim.inspect(found))
  assert(vim.bo.syntax == "rust")

  set_line(1, "let c=a*b; // 😀")
  wait_for("the error go", function()
    return #vim.diagnostic.get(0) == 0
  end)
  vim.lsp.util.apply_text_edits(ask("formatting", { options = { tabSize = 4, insertSpaces = true } }), vim.fn.bufnr(), "utf-16")
  assert(vim.fn.getline(2) == "    let c = a * b; // 😀", vim.fn.getline(2))

  set_line(1, "    let c = a * b;")
  assert(ask("hover", at(2, 25)).contents.value:find("c: field", 1, true))
  local hints = ask("inlayHint", { range = { start = at(0, 0).position, ["end"] = at(4, 0).position } })
  assert(hints[1].position.line == 1 and hints[1].label == "1 constraint", vim.inspect(hints))

  local definition = ask("definition", at(2, 17))
  vim.cmd("edit " .. vim.fn.fnameescape(vim.uri_to_fname(definition.uri)))
  assert(vim.fn.getline(definition.range.start.line + 1):find("pub fn poseidon", 1, true))
end

local passed, why = pcall(test)
io.stderr:write(passed and "Neovim: passed\n" or tostring(why) .. "\n")
vim.cmd(passed and "qall!" or "cquit!")
