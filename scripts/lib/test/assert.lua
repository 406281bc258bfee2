-- `assert`, which also takes luassert's spellings: assert.are_not.equal, assert.is_nil, assert.has_no.errors.
local bench_checks = require "tickbench.test.bench_checks"
local checks = require "tickbench.test.checks"
local verdict = require "tickbench.test.verdict"

local plain_assert = assert

-- The words that may come before an assertion's name, and whether each negates it.
local MODIFIERS = { is = false, are = false, has = false, does = false, ["not"] = true, no = true }

---@param check table
---@param negated boolean
---@return function
local function assertion(check, negated)
  return function(...)
    local holds, explain, result = check.test(...)
    if (not holds) ~= negated then
      local message = select(check.arity + 1, ...)
      verdict.raise("fail", (type(message) == "string" and message .. "\n" or "") .. explain(negated and "not " or ""))
    end
    return result
  end
end

---@param negated boolean
---@return table modifiers which cannot be called, so that half an assertion cannot pass
local function chain(negated)
  return setmetatable({}, {
    __index = function(self, key)
      local name, negate = tostring(key):lower(), negated
      while not checks[name] and name ~= "" do
        local word, rest = name:match "^([^_]*)_?(.*)$"
        if MODIFIERS[word] == nil then
          error(("there is no assertion '%s'"):format(key), 2)
        end
        name, negate = rest, negate ~= MODIFIERS[word]
      end
      self[key] = checks[name] and assertion(checks[name], negate) or chain(negate)
      return self[key]
    end,
  })
end

local root = chain(false)
getmetatable(root).__call = function(_, ...) return plain_assert(...) end
for name, check in pairs(bench_checks) do
  root[name] = check
end

---@param message string?
function root.fail(message)
  verdict.raise("fail", tostring(message or "failed"))
end

---@param message string?
function root.inconclusive(message)
  verdict.raise("inconclusive", tostring(message or "inconclusive"))
end

return root
