-- Heat spreads over a plate with one hot edge.
-- Prints the heat in the plate and the temperature near the hot edge.

local steps = 6000 -- size
local n = 100
local alpha = 0.2

local plate, next = {}, {}
for i = 1, n do
  plate[i], next[i] = {}, {}
  for j = 1, n do
    plate[i][j] = 0
    next[i][j] = 0
  end
  plate[i][1] = 100
  next[i][1] = 100
end

for t = 1, steps do
  for i = 2, n - 1 do
    for j = 2, n - 1 do
      local around = plate[i - 1][j] + plate[i + 1][j] + plate[i][j - 1] + plate[i][j + 1]
      next[i][j] = plate[i][j] + alpha * (around - 4 * plate[i][j])
    end
  end
  plate, next = next, plate
end

local total = 0
for _, row in ipairs(plate) do
  for _, cell in ipairs(row) do
    total = total + cell
  end
end
print(string.format("%d\n%d", math.floor(total * 1000), math.floor(plate[51][3] * 1000000)))
