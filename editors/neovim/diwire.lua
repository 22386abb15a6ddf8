-- Starts `diwire lsp` for YAML files. Copy this file to ~/.config/nvim/plugin/.

local function root_of(file)
  local from = vim.fn.escape(vim.fn.fnamemodify(file, ":p:h"), " ,;") .. ";"
  for _, marker in ipairs({ "diwire.manifest.json", "go.mod" }) do
    local found = vim.fn.findfile(marker, from)
    if found ~= "" then
      return vim.fn.fnamemodify(found, ":p:h")
    end
  end
end

-- Before 0.8 there is no vim.lsp.start, which keeps one client for each root.
local clients = {}

vim.api.nvim_create_autocmd("FileType", {
  pattern = "yaml",
  callback = function(event)
    local config = { name = "diwire", cmd = { "diwire", "lsp" }, root_dir = root_of(event.file) }
    if vim.lsp.start then
      vim.lsp.start(config)
      return
    end
    local key = config.root_dir or ""
    clients[key] = clients[key] or vim.lsp.start_client(config)
    vim.lsp.buf_attach_client(event.buf, clients[key])
    vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
  end,
})
