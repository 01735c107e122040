function v = random_signs(rows, columns)
% RANDOM_SIGNS  A fixed, irregular matrix with entries of either sign and of size 1 to 2.
%   It leaves the user's random numbers alone.

v = 2 * mod(1e4 * sin((1:rows)' * (11 + sqrt(2) * (1:columns))), 1) - 1;
v = v + 2 * (v >= 0) - 1;
end
