-- Makes up words from syllables, and counts how often each occurs.
-- Prints the different words, the count of the commonest, and the letters in all.

local words = 2000000 -- size

local syllables = {"ka", "to", "mi", "ra", "su", "ne", "lo", "shi", "an", "de", "yu", "por"}
local counts = {}
local seed = 3
for made = 1, words do
  seed = seed * 16807 % 2147483647
  local word = ""
  for part = 1, 1 + seed % 4 do
    seed = seed * 16807 % 2147483647
    word = word .. syllables[seed % #syllables + 1]
  end
  counts[word] = (counts[word] or 0) + 1
end

local different, most, letters = 0, 0, 0
for word, times in pairs(counts) do
  different = different + 1
  most = math.max(most, times)
  letters = letters + times * #word
end
print(string.format("%d %d %d", different, most, letters))
