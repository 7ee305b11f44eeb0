-- Aligns every pair of some random DNA sequences, by dynamic programming with a fractional cost for a gap.
-- Prints the sum of the scores and the best one.

local sequences = 30 -- size

local function align(a, b, gap)
  gap = gap or 1.5
  local scores = {}
  for i = 0, #a do
    local row = {}
    for j = 0, #b do row[j] = 0 end
    scores[i] = row
  end
  local best = 0
  for i = 1, #a do
    for j = 1, #b do
      local score
      if a:byte(i) == b:byte(j) then
        score = scores[i - 1][j - 1] + 2
      else
        score = scores[i - 1][j - 1] - 1
      end
      score = math.max(score, math.max(scores[i - 1][j], scores[i][j - 1]) - gap)
      scores[i][j] = math.max(score, 0)
      best = math.max(best, score)
    end
  end
  return best
end

local bases = {"A", "C", "G", "T"}
local seed = 7
local dna = {}
for s = 1, sequences do
  local text = ""
  for i = 1, 200 do
    seed = seed * 16807 % 2147483647
    text = text .. bases[seed % 4 + 1]
  end
  dna[s] = text
end

local total, closest = 0, 0
for p = 1, sequences do
  for q = 1, p - 1 do
    local similarity = align(dna[p], dna[q])
    total = total + similarity
    closest = math.max(closest, similarity)
  end
end
print(string.format("%d %d", math.floor(total * 10), math.floor(closest * 10)))
