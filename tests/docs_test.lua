-- Runs the examples of the README and the manual, page by page.
--
-- A "lua" block is a script. In a "console" block the "$ " lines are commands, and the other lines
-- must appear in their output in that order, where "..." stands for anything. "file=NAME" after the
-- language saves the block for later ones.
local cli = require "support.cli"

local function assert_shown(command, expected, output)
  local position = 1
  for _, line in ipairs(expected) do
    for piece in (line .. "..."):gmatch "(.-)%.%.%." do
      local _, last = output:find(piece:match "^%s*(.-)%s*$", position, true)
      assert.truthy(last, ("`%s` does not print %q; it prints:\n%s"):format(command, line, output))
      position = last + 1
    end
  end
end

local function run_console(text, in_folder)
  for command, shown in ("\n" .. text .. "$ "):gsub("\n%$ ", "\0\1"):gmatch "\1([^\n\0]*)([^\0]*)" do
    local expected = {}
    for line in shown:gmatch "[^\n]+" do
      expected[#expected + 1] = line
    end
    assert_shown(command, expected, in_folder(command).out)
  end
end

local function run_page(path, folder)
  local function in_folder(command)
    return cli.shell(('mkdir -p %s && cd %s && PATH="$TICKBENCH_BUILD:$PATH" bash -c %s 2>&1')
      :format(folder, folder, cli.quote(command)))
  end
  in_folder "true"
  for kind, text in cli.read(path):gmatch "\n```([^\n]+)\n(.-\n)```" do
    local name = kind:match "file=(%S+)"
    if name then
      cli.write(folder .. "/" .. name, text)
    elseif kind == "console" then
      run_console(text, in_folder)
    elseif kind == "lua" then
      cli.write(folder .. "/example.lua", text)
      local run = in_folder "tickbench run example.lua"
      assert.equal(0, run.status, text .. run.out)
    end
  end
end

local function assert_links_exist(path)
  for target in cli.read(path):gmatch "%]%(([^)#:]+)[^):]*%)" do
    assert.is_true(cli.exists(path:match "^.*/" .. target), target)
  end
end

local pages = cli.shell(("cd %s && find README.md docs -name '*.md' | sort"):format(cli.quote(cli.source))).out
for page in pages:gmatch "[^\n]+" do
  it(page .. " has working examples and links", function()
    run_page(cli.source .. "/" .. page, (page:gsub("%W", "_")))
    assert_links_exist(cli.source .. "/" .. page)
  end)
end
