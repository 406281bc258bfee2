-- docs/api.md, as a string.
local reference = require "tickbench.help.reference"

local lines = {
  "# Lua API",
  "",
  "Made from `scripts/api` by `./dev docs`. `help()` gives the same text at the prompt, and an editor with the Lua",
  "language server can use that folder as a library. A type that ends in `?` may be left out.",
}

---@param ... string
local function paragraph(...)
  lines[#lines + 1] = ""
  table.move({ ... }, 1, select("#", ...), #lines + 1, lines)
end

---@param entry ApiEntry
local function add_description(entry)
  if entry.text ~= "" then
    paragraph(entry.text)
  end
  local items = {}
  for _, list in ipairs { entry.fields, entry.params, entry.returns } do
    for _, item in ipairs(list) do
      local label = (list == entry.returns and "returns " or "") .. (item.name and "`" .. item.name .. "`: " or "")
      items[#items + 1] = ("- %s`%s`%s"):format(label, item.type, item.text == "" and "" or ", " .. item.text)
    end
  end
  if #items > 0 then
    paragraph(table.unpack(items))
  end
end

local types = {}
for _, entry in ipairs(reference.entries) do
  if #entry.functions > 0 then
    paragraph("## " .. entry.name)
    add_description(entry)
    for _, member in ipairs(entry.functions) do
      paragraph("### `" .. member.signature .. "`")
      add_description(member)
    end
  elseif entry.kind ~= "function" then
    types[#types + 1] = entry
  end
end

paragraph "## Types"
table.sort(types, function(a, b) return a.name < b.name end)
for _, entry in ipairs(types) do
  paragraph("### " .. entry.name)
  if entry.type then
    paragraph("`" .. entry.type .. "`")
  end
  add_description(entry)
end

return table.concat(lines, "\n") .. "\n"
