---@meta

---@class TestOptions
---@field needs string|string[]|nil skips the test on a bench without these, such as "analyzer" or "readable:IRQ"
---@field timeout Duration? in the host's time (default 2 min)

---Global functions. `help` is always there, and the others are under `tickbench test`.
---@class Globals
local globals = {}

---Explains a function, an object or a name, or lists what there is.
---@param topic any
function help(topic) end

---Declares a block of tests. Its options hold for all of them, and may be left out.
---@param name string
---@param options TestOptions|function
---@param body function?
function describe(name, options, body) end

---Declares a test. The options may be left out.
---@param name string
---@param options TestOptions|function
---@param body function?
function it(name, options, body) end

---Declares a test that is not written yet. Within a test, it is `skip`.
---@param name string
---@param body function? is not run
function pending(name, body) end

---Runs once, before the first test of the block that is run.
---@param action function
function setup(action) end

---Runs once after the block's tests, however they or its setup ended.
---@param action function
function teardown(action) end

---Runs before each test in the block.
---@param action function
function before_each(action) end

---Runs after each test in the block, however that ended.
---@param action function
function after_each(action) end

---Within a test: runs when the test ends, however it does.
---@param action function
function finally(action) end

---Ends a test as skipped. From a setup or a block's body, it skips the block's tests.
---@param reason string
function skip(reason) end

---Under `tickbench test`, or from `require "tickbench.test.assert"`. Called, it is Lua's own `assert`. As in luassert,
---`is`, `are`, `has` and `does` may stand before a name, `not` or `no` negates it, and a message may follow the
---arguments. `is_boolean`, `is_number`, `is_string`, `is_table`, `is_function` and `is_userdata` check a type.
---@class Assert
assert = {}

---The values are `==`.
---@param expected any
---@param actual any
function assert.equal(expected, actual) end

---The values have the same contents, at any depth.
---@param expected any
---@param actual any
function assert.same(expected, actual) end

---The value is `true` itself.
---@param value any
function assert.is_true(value) end

---The value is `false` itself.
---@param value any
function assert.is_false(value) end

---The value is nil.
---@param value any
function assert.is_nil(value) end

---The value is neither false nor nil.
---@param value any
function assert.truthy(value) end

---The value is false or nil.
---@param value any
function assert.falsy(value) end

---A number or a time is within a tolerance.
---@param expected number|Time
---@param actual number|Time
---@param tolerance number|string an amount, or a share of the expected value such as "2%" or "20ppm"
function assert.near(expected, actual, tolerance) end

---The text matches a Lua pattern.
---@param pattern string
---@param text string
function assert.matches(pattern, text) end

---The text has the part in it, letter for letter.
---@param text string
---@param part string
function assert.contains(text, part) end

---The function raises an error. A bench error counts only if `part` names it.
---@param action function
---@param part string? of the message
---@return any error
function assert.has_error(action, part) end

---The function raises an error that matches a Lua pattern.
---@param action function
---@param pattern string
---@return any error
function assert.error_matches(action, pattern) end

---A pin leaves its present level in time. It is polled, so a short pulse can be missed.
---@param bench Bench may be left out, for the global one
---@param pin string
---@param within Duration
---@return number seconds
function assert.pin_changes(bench, pin, within) end

---A pin is at a level, or gets there in time.
---@param bench Bench may be left out, for the global one
---@param pin string
---@param level 0|1|boolean
---@param within Duration
---@return number seconds
function assert.pin_reaches(bench, pin, level, within) end

---A trace passes its check. If that is inconclusive, so is the test.
---@param trace Trace|Result
---@param options TraceOptions?
---@return Result
function assert.meets_datasheet(trace, options) end

---Ends the test as failed.
---@param message string?
function assert.fail(message) end

---Ends the test as inconclusive, which is not a pass.
---@param message string?
function assert.inconclusive(message) end
