function X = dense_care(A, E, G, W)
% DENSE_CARE  The stabilizing X of W + A'XE + E'XA - E'XGXE = 0, by Schur vectors.

n = rows(A);
F = full(E \ A);
[U, ~] = schur([F, -full(E \ G / E'); -W, -F'], 'a');
X = E' \ (U(n + 1:end, 1:n) / U(1:n, 1:n)) / E;
X = (X + X') / 2;
end
