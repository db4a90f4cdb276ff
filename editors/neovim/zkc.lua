-- zkc for Neovim 0.7 and later. Copy this file to ~/.config/nvim/plugin/.

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, { pattern = "*.zk", command = "set filetype=zk" })

---@type integer?
local client

---@param event { buf: integer }
local function attach(event)
  vim.bo[event.buf].commentstring = "// %s"
  -- Later than the default, which is to look for a syntax named like the file type.
  vim.schedule(function()
    if vim.api.nvim_buf_is_valid(event.buf) then
      vim.bo[event.buf].syntax = "rust"
    end
  end)

  local config = { name = "zkc", cmd = { "zkc", "lsp" } }
  if vim.lsp.start then
    vim.lsp.start(config)
  else
    client = client or vim.lsp.start_client(config)
    vim.lsp.buf_attach_client(event.buf, client)
  end
  if vim.fn.has("nvim-0.10") == 1 then
    vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
  end
end

vim.api.nvim_create_autocmd("FileType", { pattern = "zk", callback = attach })
