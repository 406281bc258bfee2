-- Compiles what is typed so that its `local`s last from one entry to the next, as they would in a script.
--
-- Each entry becomes a function that ends by handing over a closure which mentions every name in the entry. That
-- closure's upvalues are the locals; later entries are joined to the same variables.

---@class Scope
---@field locals table<string, { holder: function, index: integer }>
---@field to_close any[] the values of `<close>` locals
local Scope = {}
Scope.__index = Scope

local CHUNK_NAME = "=input"

---@return Scope
function Scope.new()
  return setmetatable({ locals = {}, to_close = {} }, Scope)
end

---@param source string
---@return function?
---@return string? message
local function compile(source)
  return load(source, CHUNK_NAME, "t")
end

---Whether text is an expression, statements, not finished, or wrong.
---@param source string
---@return "expression"|"statements"|"unfinished"|"invalid"
---@return string? message
function Scope.classify(source)
  local expression, as_expression = compile("return " .. source)
  if expression then
    return "expression"
  end
  local statements, as_statements = compile(source)
  if statements then
    return "statements"
  end
  local unfinished = as_statements:find "<eof>$" and as_statements or as_expression:find "<eof>$" and as_expression
  return unfinished and "unfinished" or "invalid", unfinished or as_statements
end

---@param source string
---@return string[]
local function names_in(source)
  local names, seen = {}, { _ENV = true }
  for word in source:gmatch "[%a_][%w_]*" do
    names[#names + 1] = not seen[word] and compile("local " .. word) and word or nil
    seen[word] = true
  end
  return names
end

---Takes the attributes off the outermost locals: `<close>` would close at once, and `<const>` leaves no variable.
---@param source string
---@return string source
---@return string[] names of the `<close>` ones
local function without_attributes(source)
  local closing = {}
  return source:gsub("([%a_][%w_]*)%s*()<%s*(%a+)%s*>", function(name, position, attribute)
    -- Only after an outermost local, and not in a comment, are the first of these whole and the second wrong.
    local before = source:sub(1, position - 1)
    if compile(before .. "<" .. attribute .. ">") and not compile(before .. "<>") then
      closing[#closing + 1] = attribute == "close" and name or nil
      return name .. " "
    end
  end), closing
end

---@param name string
---@return any value
---@return boolean declared
function Scope:get(name)
  local variable = self.locals[name]
  if not variable then
    return nil, false
  end
  return select(2, debug.getupvalue(variable.holder, variable.index)), true
end

---@param holder function
---@param closing string[]
function Scope:keep(holder, closing)
  for index = 1, debug.getinfo(holder, "u").nups do
    local name = debug.getupvalue(holder, index)
    self.locals[name] = name ~= "_ENV" and { holder = holder, index = index } or nil
  end
  for _, name in ipairs(closing) do
    local value = self:get(name)
    if value and not (debug.getmetatable(value) or {}).__close then
      error(("variable '%s' got a non-closable value"):format(name), 0)
    end
    self.to_close[#self.to_close + 1] = value or nil
  end
end

---@param source string a whole expression, or whole statements
---@return function
function Scope:compile(source)
  local plain, closing = without_attributes(source)
  local known, mentions = { "keep_locals_" }, {}
  for i, name in ipairs(names_in(source)) do
    known[#known + 1] = self.locals[name] and name or nil
    mentions[i] = ("if %s then end"):format(name)
  end
  local head = ("local %s = ...; return function(...) "):format(table.concat(known, ", "))
  local ending = ("\n;keep_locals_(function() %s end) end"):format(table.concat(mentions, " "))
  local expression = Scope.classify(source) == "expression"
  -- Nothing may follow a `return`.
  local outer = not expression and compile(head .. plain .. ending)
    or assert(compile(head .. (expression and "return " or "") .. source .. "\nend"))
  local entry = outer(function(holder) self:keep(holder, closing) end)
  for index = 1, debug.getinfo(entry, "u").nups do
    local variable = self.locals[debug.getupvalue(entry, index)]
    if variable then
      debug.upvaluejoin(entry, index, variable.holder, variable.index)
    end
  end
  return entry
end

return Scope
