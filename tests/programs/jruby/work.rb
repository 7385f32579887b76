require 'set'

Point = Struct.new(:x, :y) do
  def neighbours
    [-1, 0, 1].product([-1, 0, 1]).reject { |d| d == [0, 0] }.map { |a, b| Point.new(x + a, y + b) }
  end
end
cells = [[1, 0], [2, 0], [0, 1], [1, 1], [1, 2]].map { |x, y| Point.new(x, y) }.to_set
80.times do
  counts = Hash.new(0)
  cells.each { |cell| cell.neighbours.each { |other| counts[other] += 1 } }
  cells = counts.select { |cell, n| n == 3 || (n == 2 && cells.include?(cell)) }.keys.to_set
end
puts cells.size

def fibonacci(n)
  n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)
end
puts fibonacci(29), (1..3000).reduce(:*).digits.sum
squares = Fiber.new { (1..).each { |i| Fiber.yield i * i } }
puts 1000.times.sum { squares.resume }
words = (1..30_000).map { |i| i.to_s(36) }.join(' ')
puts words.gsub(/\b(\w)(\w*)\b/) { "#{$2}#{$1}ay" }.scan(/[aeiou]{3}/).group_by(&:itself).transform_values(&:size).sort.first(4).inspect
puts((1..150).sum { |i| Class.new { class_eval "def f(x) x * #{i} end" }.new.f(2) })
puts((1..2000).count { |i| Integer(i.odd? ? 'x' : '1') rescue false })
