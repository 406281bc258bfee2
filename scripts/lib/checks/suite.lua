-- Declares a conformance suite for the test runner: every check of the command line's part.
local tickbench = require "tickbench"
local catalog = require "tickbench.checks.catalog"
local errors = require "tickbench.errors"
local Session = require "tickbench.checks.session"
local verdict = require "tickbench.test.verdict"

-- The largest RAM takes minutes over a serial link. Every wait within a check has its own end.
local TIMEOUT = "30min"

-- luacheck: read globals bench describe it setup teardown

---@param driver string the one that the suite is for
return function(driver)
  local part = tickbench.part(tickbench.defaults.part or errors.refuse "a suite needs --part")
  if part.driver ~= driver then
    errors.refuse("this suite is for the %s driver, which %s does not use", driver, part.name)
  end

  describe(part.name, { timeout = TIMEOUT }, function()
    local session

    setup(function()
      session = Session.new(bench)
      session:begin()
    end)

    teardown(function()
      local trouble = session and session:finish()
      if trouble then
        verdict.raise("inconclusive", trouble)
      end
    end)

    for _, check in ipairs(catalog.checks(part)) do
      if not check.plan_only then
        it(check.title, { needs = catalog.needs(check, part) }, function()
          if session.impostor then
            verdict.raise("skip", "not run on an unknown chip")
          end
          local outcome = session:run(check)
          if outcome.verdict ~= "pass" then
            verdict.raise(outcome.lacking and "skip" or outcome.verdict, outcome.reason)
          end
        end)
      end
    end
  end)
end
