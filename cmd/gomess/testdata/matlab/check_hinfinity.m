function check_hinfinity()
% mess_lrri solves both types as a script for M-M.E.S.S. calls it.

[eqn, opts, oper] = small_model(30);
[A, E] = deal(eqn.A_, eqn.E_);
[eqn.B1, eqn.B2, eqn.C1, eqn.C2] = deal(eqn.B(:, 1) / 20, eqn.B(:, 2), eqn.C(1:2, :) / 5, eqn.C(3, :));
opts.ri = struct('riccati_solver', 'newton', 'maxiter', 10, 'res_tol', 1e-11, 'rel_diff_tol', 1e-16, ...
                 'compres_tol', 1e-16, 'store_lqg', true);
lastwarn('');
[out, eqn, opts, oper] = mess_lrri(eqn, opts, oper);
assert(lastwarn(), '');
X = dense_care(A, E, eqn.B2 * eqn.B2' - eqn.B1 * eqn.B1', eqn.C1' * eqn.C1);
assert_close(out.Z * out.Z', X, 1e-8);
assert_close(out.K, [eqn.B1, eqn.B2]' * X * E, 1e-8);
assert_close(out.Z_LQG * out.Z_LQG', dense_care(A, E, eqn.B2 * eqn.B2', eqn.C1' * eqn.C1), 1e-8);
assert([numel(out.res), numel(out.rc), numel(out.radi)], out.niter * [1, 1, 1]);
assert(out.res(1) > 1e-6 && out.res(end) <= 1e-11);

eqn.type = 'N';
out = mess_lrri(eqn, opts, oper);
X = dense_care(A', E', eqn.C2' * eqn.C2 - eqn.C1' * eqn.C1, eqn.B1 * eqn.B1');
assert_close(out.K, [eqn.C1; eqn.C2] * X * E', 1e-8);

eqn.C1 = 1e3 * eqn.C1;
assert_raises(@() mess_lrri(eqn, opts, oper), 'gomess:input', 'too small');
end
