-- An editing session. Neovim's own client does the talking, converts the columns and applies the edits.

local patience = 30000

local function expect(got, want)
  assert(vim.deep_equal(got, want), ("got %s, want %s"):format(vim.inspect(got), vim.inspect(want)))
end

local function await(what, condition)
  assert(vim.wait(patience, condition, 10), "gave up waiting for " .. what)
end

local function open(name)
  vim.cmd("edit " .. name)
  await("the server", function()
    return next((vim.lsp.get_clients or vim.lsp.buf_get_clients)()) ~= nil
  end)
  return vim.api.nvim_get_current_buf()
end

local function line(n, buffer)
  return vim.api.nvim_buf_get_lines(buffer or 0, n - 1, n, true)[1]
end

local function type_line(n, text)
  vim.api.nvim_buf_set_lines(0, n - 1, n, true, { text })
end

-- Asks about the place just after a text on line n.
local function ask(method, n, text, more)
  local _, last = line(n):find(text, 1, true)
  vim.api.nvim_win_set_cursor(0, { n, last })
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), more or {})
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, patience)))
  assert(not (answer.error or answer.err), vim.inspect(answer))
  return answer.result
end

local function problems(buffer, count)
  await(count .. " diagnostics", function()
    return #vim.diagnostic.get(buffer) == count
  end)
  return vim.diagnostic.get(buffer)
end

local function place(location)
  return vim.fn.fnamemodify(vim.uri_to_fname(location.uri), ":t") .. ":" .. location.range.start.line + 1
end

local function session()
  vim.o.hidden, vim.o.virtualedit = true, "onemore"
  local compose, hero, main = open("compose.yaml"), open("scenes/hero.yaml"), open("scenes/main.yaml")

  -- An unsaved mistake after an emoji is underlined to the byte, and its quick fix mends it.
  local sound = line(5)
  type_line(5, (sound:gsub("damage", "damge")))
  local d = problems(main, 1)[1]
  expect(line(5):sub(d.col + 1, d.end_col), "damge")
  local row = { start = { line = 4, character = 0 }, ["end"] = { line = 4, character = 0 } }
  local fixes = ask("codeAction", 5, "dam", { range = row, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(fixes[1].edit, "utf-16")
  expect(line(5), sound)
  problems(main, 0)

  -- An edit here shows in the file that it breaks.
  type_line(3, "  Repo@old: MemoryRepo")
  await("the other file", function()
    return #vim.diagnostic.get(hero) > 0
  end)
  expect(vim.diagnostic.get(hero)[1].code, "missing-provider")
  type_line(3, "  Repo: MemoryRepo")
  problems(hero, 0)

  open("scenes/hero.yaml")
  type_line(3, "needs: {repo: R")
  local items = ask("completion", 3, ": R").items
  expect(#items, 1)
  vim.lsp.util.apply_text_edits({ items[1].textEdit }, hero, "utf-16")
  type_line(3, line(3) .. "}")
  expect(line(3), "needs: {repo: Repo}")

  assert(ask("hover", 3, "rep").contents.value:find("Repo gets the score.*Gets `MemoryRepo` from `/Game`"))
  expect(place(ask("definition", 3, ": Re")[1]), "main.yaml:3")
  expect(vim.fn.fnamemodify(ask("definition", 2, "Pla")[1].uri, ":t"), "game.go")
  expect(vim.tbl_map(place, ask("references", 5, "name: Sw", { context = { includeDeclaration = false } })), { "main.yaml:5" })
  expect(ask("documentSymbol", 1, "n")[1].children[2].name, "Twin")
  local all = { start = { line = 0, character = 0 }, ["end"] = { line = 9, character = 0 } }
  expect(ask("inlayHint", 1, "n", { range = all })[1].label, "repo = Repo from /Game")

  vim.lsp.util.apply_workspace_edit(ask("rename", 5, "name: Sw", { newName = "Axe" }), "utf-16")
  expect(line(5), "  - {name: Axe, type: Sword}")
  expect(line(5, main), (sound:gsub("Sword", "Axe")))
  expect(vim.diagnostic.get(compose), {})
  vim.cmd("silent wall")
end

vim.schedule(function()
  local ok, failure = xpcall(session, debug.traceback)
  io.stdout:write(ok and "every step passed" or failure, "\n")
  vim.cmd(ok and "qall!" or "cquit")
end)
