local sampling = require "tickbench.lot.sampling"

-- Lot size, defect level and confidence in percent; then the bad parts, the sample and its risk, worked out apart
-- from this program as C(N-D, n) / C(N, n) in exact fractions. In three, the risk is exactly the one allowed.
local CASES = {
  { 100, 5, 95, 5, 45, 0.04620634336 },
  { 1000, 5, 95, 50, 57, 0.04923683903 },
  { 100, 1, 95, 1, 95, 0.05 },
  { 1000, 1, 99, 10, 368, 0.009901414403 },
  { 50, 10, 90, 5, 18, 0.09504427118 },
  { 10, 10, 90, 1, 9, 0.1 },
  { 100, 7, 95, 7, 34, 0.0486513498 },
  { 25, 5, 95, 2, 19, 0.05 },
  { 1, 5, 95, 1, 1, 0 },
  { 10000, 0.5, 95, 50, 581, 0.04976763377 },
  { 1000000, 1, 95, 10000, 299, 0.04951396538 },
  { 20, 100, 95, 20, 1, 0 },
  { 1000, 5, 100, 50, 951, 0 },
}

for _, case in ipairs(CASES) do
  it(("sizes the sample for %d parts, %g%% bad, at %g%%"):format(table.unpack(case)), function()
    local request = { lot_size = case[1], defect_level = case[2] / 100, confidence = case[3] / 100 }
    local plan = sampling.plan(request, case[5])
    assert.same({ case[4], case[5] }, { plan.defectives, plan.required })
    assert.near(case[6], plan.risk, 1e-10)
  end)
end

it("gives the risk of the sample that was taken", function()
  assert.equal(1, sampling.risk(100, 5, 0))
  assert.near(0.95 * 94 / 99, sampling.risk(100, 5, 2), 1e-15)
  assert.equal(0, sampling.risk(100, 5, 100))
end)
