-- Zero-acceptance sampling: a lot is accepted only if no part of a random sample fails.
local sampling = {}

-- Decimal shares are not exact in binary, and 7% of 100 parts must be 7 and not 8.
local ROUNDING = 1e-12

---@class SamplingRequest
---@field lot_size integer
---@field confidence number a share, as is the next
---@field defect_level number

---@class Sampling: SamplingRequest
---@field defectives integer the fewest bad parts that put the lot at its defect level
---@field required integer the smallest sample that gives the confidence
---@field sampled integer
---@field risk number the chance that a sample of `sampled` misses all the defectives

---The hypergeometric probability of drawing no bad part.
---@param lot_size integer
---@param defectives integer
---@param sample integer
---@return number
function sampling.risk(lot_size, defectives, sample)
  local risk = 1.0
  for drawn = 0, sample - 1 do
    risk = risk * math.max(lot_size - defectives - drawn, 0) / (lot_size - drawn)
  end
  return risk
end

---@param request SamplingRequest
---@param sampled integer
---@return Sampling
function sampling.plan(request, sampled)
  local lot_size = request.lot_size
  local defectives = math.ceil(lot_size * request.defect_level * (1 - ROUNDING))
  local too_few, enough = 0, lot_size - defectives + 1
  -- Only a sample that cannot miss gives certainty, however small the risk has become before.
  while request.confidence < 1 and enough - too_few > 1 do
    local middle = (too_few + enough) // 2
    if sampling.risk(lot_size, defectives, middle) <= 1 - request.confidence + ROUNDING then
      enough = middle
    else
      too_few = middle
    end
  end
  return {
    lot_size = lot_size,
    confidence = request.confidence,
    defect_level = request.defect_level,
    defectives = defectives,
    required = enough,
    sampled = sampled,
    risk = sampling.risk(lot_size, defectives, sampled),
  }
end

return sampling
