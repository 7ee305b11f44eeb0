-- Solves a system with small int coefficients by Gaussian elimination with partial pivoting.
-- Prints the row swaps and the sum of the solution's magnitudes.

local n = 700 -- size

local function pivot(a, column)
  local best = column
  for row = column + 1, #a do
    if math.abs(a[row][column]) > math.abs(a[best][column]) then best = row end
  end
  return best
end

local function solve(a, b)
  local swaps = 0
  for k = 1, n do
    local p = pivot(a, k)
    if p ~= k then
      a[p], a[k] = a[k], a[p]
      b[p], b[k] = b[k], b[p]
      swaps = swaps + 1
    end
    for i = k + 1, n do
      local factor = a[i][k] / a[k][k]
      for j = k, n do
        a[i][j] = a[i][j] - factor * a[k][j]
      end
      b[i] = b[i] - factor * b[k]
    end
  end

  local x = {}
  for i = 1, n do x[i] = 0 end
  for i = n, 1, -1 do
    local sum = 0
    for j = i + 1, n do
      sum = sum + a[i][j] * x[j]
    end
    x[i] = (b[i] - sum) / a[i][i]
  end
  return x, swaps
end

local seed = 42
local matrix, right = {}, {}
for i = 1, n do
  local row = {}
  for j = 1, n do
    seed = seed * 16807 % 2147483647
    row[j] = seed % 19 - 9
  end
  matrix[i] = row
  right[i] = (i - 1) % 7
end

local solution, swaps = solve(matrix, right)
local total = 0
for _, value in ipairs(solution) do
  total = total + math.abs(value)
end
print(string.format("%d\n%d", swaps, math.floor(total * 1000000)))
