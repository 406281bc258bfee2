---@meta tickbench.system
-- What the built-in commands need and Lua lacks. Not for users' scripts: it may change.
local system = {}

---Writes a file whole or not at all.
---@param path string
---@param text string
function system.write_file(path, text) end

---What is at a path, following links.
---@param path string
---@return "file"|"directory"|"other"|nil
---@return string? identity the same for two paths to one file
function system.path_kind(path) end

---The names in a directory, in no order.
---@param path string
---@return string[]
function system.list_directory(path) end

---Creates a directory and its parents, unless they exist.
---@param path string
function system.make_directory(path) end

---Whether a file is a terminal.
---@param file file*
---@return boolean
function system.is_terminal(file) end

---Whether a file is a terminal whose user has not turned colour off.
---@param file file*
---@return boolean
function system.wants_colour(file) end

---The columns of standard output; 80 if it is no terminal.
---@return integer
function system.terminal_width() end

---Returns the only way to standard output. Whatever else is printed from now on goes to standard error.
---@return file*
function system.reserve_stdout() end

---The host's monotonic clock, in seconds.
---@return number
function system.now() end

---Four digits and a unit, as in "4.25 µs".
---@param seconds number
---@return string
function system.format_duration(seconds) end

---The SHA-256 digest, in lower-case hexadecimal.
---@param bytes string
---@return string
function system.sha256(bytes) end

---Compiles a script as `tickbench run` does.
---@param path string
---@return function
function system.load_script(path) end

---The text of each file of scripts/, by names like "parts/mk41t56.lua".
---@return table<string, string>
function system.builtin_scripts() end

---The benches that are open.
---@return Bench[] all
---@return Bench? default the global `bench`, if it is among them
function system.open_benches() end

---Calls a function, and says how that ended, even if the function caught the interrupt. Its results follow, or else
---the error and a traceback. A `cleanup` sits out one signal. After a signal, the caller should wind up.
---@param options { timeout: Duration?, cleanup: boolean? }?
---@param action function
---@param ... any
---@return "returned"|"raised"|"timeout"|"interrupted"
---@return any ...
function system.guard(options, action, ...) end

---Calls a function that must finish. Signals and time limits wait until it has, except within a `guard` of its own.
---@param action function
---@param ... any
---@return any ...
function system.shield(action, ...) end

---Whether a signal has come. The process will end by it, once the program returns.
---@return boolean
function system.signalled() end

---Carries on after Ctrl-C. Other signals cannot be forgotten.
function system.forget_ctrl_c() end

---Lets the user edit a line; call it under `shield`. Returns nil at the end of the input, or after a signal.
---@param prompt string
---@param complete fun(line: string, word: string): string[]? nil completes a file's name
---@return string?
function system.read_line(prompt, complete) end

---Adds to the history that `read_line` offers.
---@param line string
function system.remember_line(line) end

---Encodes with sorted keys. An empty table is a list; `json_null`, NaN and infinities are null.
---@param value any
---@param indent integer? (default: one line)
---@return string
function system.json_encode(value, indent) end

---Decodes; null becomes nil.
---@param text string
---@return any
function system.json_decode(text) end

---Forgets what has been typed at the terminal and not yet read.
function system.discard_typeahead() end

---This computer's name.
---@return string?
function system.host_name() end

---Opens qualification records. Only with `writable` is anything created or changed.
---@param path string
---@param writable boolean?
---@return Records
function system.open_records(path, writable) end

---Escapes text for an element or a quoted attribute.
---@param text string
---@return string
function system.html_text(text) end

---One cell, which no spreadsheet takes for a formula.
---@param text string
---@return string
function system.csv_text(text) end

---The CSS of the HTML reports.
---@return string
function system.style_sheet() end

---Aligns rows of cells. The last cell of a short row runs on across the rest.
---@param rows { [integer]: string, style: "dim"|"bold"|"good"|"warning"|"bad"|nil }[]
---@param alignment string "l" or "r" for each column
---@param colour boolean?
---@return string
function system.format_table(rows, alignment, colour) end

---@type lightuserdata
system.json_null = nil

return system
