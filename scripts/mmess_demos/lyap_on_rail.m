function lyap_on_rail()
% LYAP_ON_RAIL  Check both forms of mess_lyap, which has no demo, by their dense residual.

eqn = mess_get_linear_rail(1);
T = diag((1:columns(eqn.B)) - 2.5);

Z = mess_lyap(eqn.A_, eqn.B, [], [], eqn.E_);
check(eqn, eye(size(T)), Z * Z');
[Z, D] = mess_lyap(eqn.A_, eqn.B, [], T, eqn.E_);
check(eqn, T, Z * D * Z');
end

function check(eqn, T, X)
W = eqn.B * T * eqn.B';
AXE = eqn.A_ * X * eqn.E_';
assert(norm(W + AXE + AXE', 'fro') <= 1e-10 * norm(W, 'fro'), 'the residual is large');
end
