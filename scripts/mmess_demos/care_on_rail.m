function care_on_rail()
% CARE_ON_RAIL  Check each form of mess_care, which has no demo, by its dense residual.

eqn = mess_get_linear_rail(1);
[A, E, B, C] = deal(eqn.A_, eqn.E_, eqn.B, eqn.C);
Q = diag(1:rows(C));

[Z, K] = mess_care(A, B, C, [], E);
check(eqn, eye(rows(C)), Z * Z', K);
check(eqn, eye(rows(C)), Z * Z', mess_care(A, B, C, [], E));
[Z, D, K] = mess_care(A, B, C, Q, E);
check(eqn, Q, Z * D * Z', K);
end

function check(eqn, Q, X, K)
W = eqn.C' * Q * eqn.C;
AXE = eqn.A_' * X * eqn.E_;
assert(norm(W + AXE + AXE' - K' * K, 'fro') <= 1e-9 * norm(W, 'fro'), 'the residual is large');
assert(norm(K - eqn.B' * X * eqn.E_, 'fro') <= 1e-9 * norm(K, 'fro'), 'K does not belong to X');
end
