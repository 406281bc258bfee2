-- The address lines and the cells of the RAM.
local MISMATCHES_SHOWN = 4

---@param result MemoryResult
---@return string
local function list_mismatches(result)
  local shown, seen, more = {}, {}, result.count > #result.failures
  for _, one in ipairs(result.failures) do
    if not seen[one.address] and #shown < MISMATCHES_SHOWN then
      shown[#shown + 1] = ("address %02Xh read %02Xh, not %02Xh"):format(one.address, one.actual, one.expected)
      seen[one.address] = true
    end
    more = more or not seen[one.address]
  end
  return table.concat(shown, "; ") .. (more and "; ..." or "")
end

---Each pass of a march reads a byte once, so a contact that opens for a moment spoils no byte in the same way twice.
---@param result MemoryResult
---@return boolean
local function repeats_itself(result)
  local seen = {}
  for _, one in ipairs(result.failures) do
    local mismatch = one.address << 8 | one.actual ~ one.expected
    if seen[mismatch] then
      return true
    end
    seen[mismatch] = true
  end
  return false
end

---@param t Trial
local function check_address_lines(t)
  local result = t.chip:address_test()
  t:record { name = "lines tested", value = #result.tested_lines }
  t:record { name = "suspect lines", value = #result.suspect_lines, limit_max = 0 }
  t:expect(#result.suspect_lines == 0, "stuck, open or shorted: A%s (%s)", table.concat(result.suspect_lines, ", A"),
    list_mismatches(result))
  t:expect(result.verdict == "pass", "%s", list_mismatches(result))
end

---@param t Trial
local function check_cells(t)
  -- Four backgrounds also find coupling within a byte, and are worth their time on all but the largest RAMs.
  local thorough = t.part.ram_size <= 0x2000
  local result = t.chip:march_test { thorough = thorough, restore = false }
  t:record { name = "bytes tested", value = t.part.ram_size, unit = "bytes" }
  t:record { name = "wrong reads", value = result.count, limit_max = 0 }
  -- A second march of a large RAM takes minutes. A small one has many passes in a moment.
  t.repeated = not thorough and repeats_itself(result)
  t:expect(result.verdict == "pass", "%d wrong read%s, in bits %02Xh: %s", result.count,
    result.count == 1 and "" or "s", result.bits, list_mismatches(result))
end

---@type Check[]
return {
  { step = "address-lines", title = "has no stuck, open or shorted address line", run = check_address_lines },
  { step = "memory", title = "passes March C- over its RAM", run = check_cells },
}
