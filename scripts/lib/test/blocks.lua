-- Declaring tests: describe, it and the hooks, which fill in a tree of blocks.
local tickbench = require "tickbench"
local needs = require "tickbench.test.needs"
local verdict = require "tickbench.test.verdict"

local blocks = {}

---A test, or a block of them.
---@class TestNode
---@field name string with those of the blocks around it
---@field body function? absent from a pending test
---@field parent TestNode?
---@field needs string[] with those of the blocks around it
---@field timeout Duration
---@field children TestNode[]? only in a block
---@field hooks table<string, function[]>? only in a block

local HOOKS = { "setup", "teardown", "before_each", "after_each" }

---@type TestNode? the block whose body is running
local declaring

---@param what string
---@return TestNode
local function current_block(what)
  return declaring or error(what .. " belongs in a file or a describe, not in a test or a hook", 0)
end

---@param what string
---@param name any
---@param options table|function|nil
---@param body function|table|nil
---@return TestNode
local function add_node(what, name, options, body)
  local parent = current_block(what)
  if type(options) == "function" then
    options, body = body, options
  end
  options = options or {}
  if type(name) ~= "string" or type(options) ~= "table" or body ~= nil and type(body) ~= "function" then
    error(what .. " takes a name, options if any, and a function", 0)
  end
  for key in pairs(options) do
    if key ~= "needs" and key ~= "timeout" then
      error(("%s: unknown option '%s'; choose from needs, timeout"):format(what, key), 0)
    end
  end
  local own_needs = needs.validate(options.needs)
  local node = {
    name = parent.parent and parent.name .. " " .. name or name,
    body = body,
    parent = parent,
    needs = table.move(own_needs, 1, #own_needs, #parent.needs + 1, { table.unpack(parent.needs) }),
    timeout = options.timeout and tickbench.seconds(options.timeout) or parent.timeout,
  }
  table.insert(parent.children, node)
  return node
end

---The globals that declare tests.
---@type table<string, function>
blocks.globals = {}

---@param ... string|table|function
function blocks.globals.describe(...)
  local node = add_node("describe", ...)
  node.children = node.body and {}
end

---@param ... string|table|function
function blocks.globals.it(...)
  add_node("it", ...)
end

---@param name string?
---@param ... table|function
function blocks.globals.pending(name, ...)
  if not declaring then
    verdict.raise("skip", tostring(name or "pending"))
  end
  add_node("pending", name, ...).body = nil
end

for _, hook in ipairs(HOOKS) do
  blocks.globals[hook] = function(action)
    if type(action) ~= "function" then
      error(hook .. " takes a function", 2)
    end
    table.insert(current_block(hook).hooks[hook], action)
  end
end

-- busted's other names for them.
for alias, name in pairs {
  context = "describe", spec = "it", test = "it", lazy_setup = "setup", lazy_teardown = "teardown",
} do
  blocks.globals[alias] = blocks.globals[name]
end

---A body ends before its tests run, which would close a bench or a trace that it declared `<close>`.
---Those are closed after the block's teardown instead.
---@param block TestNode
---@return table restorer to be closed when the body has ended
local function postpone_closing(block)
  local originals = {}
  for _, class in ipairs { "tickbench.bench", "tickbench.trace" } do
    local metatable = debug.getregistry()[class]
    local close = metatable.__close
    originals[metatable] = close
    metatable.__close = function(handle, err)
      if err ~= nil or #block.children == 0 then
        return close(handle, err)
      end
      table.insert(block.hooks.close, 1, function() handle:close() end)
    end
  end
  return setmetatable({}, {
    __close = function()
      for metatable, close in pairs(originals) do
        metatable.__close = close
      end
    end,
  })
end

---Runs a block's body through `call`, which must not raise, to learn its tests and hooks.
---@generic T
---@param block TestNode
---@param call fun(body: function): T
---@return T
function blocks.declare(block, call)
  block.hooks = { setup = {}, teardown = {}, before_each = {}, after_each = {}, close = {} }
  local _ <close> = postpone_closing(block)
  declaring = block
  local result = call(block.body)
  declaring = nil
  return result
end

return blocks
