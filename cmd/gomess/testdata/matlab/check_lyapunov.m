function check_lyapunov()
% mess_lradi against a dense solve, called directly and by way of an exported job.

[eqn, opts, oper] = small_model(20);
[A, E, B, C] = deal(eqn.A_, eqn.E_, eqn.B, eqn.C);
K = 0.3 * B;
gramian = @(F, W) dense_care(F, E, 0 * F, W);

opts.adi.res_tol = 1e-12; % the default is near enough to rounding to draw a warning
lastwarn('');
[out, back] = mess_lradi(eqn, opts, oper);
assert(lastwarn(), '');
assert_close(out.Z * out.Z', gramian(A, C' * C), 1e-10);
assert({back.W, back.haveUV, back.sizeUV1}, {C', false, 0});
out = mess_lradi(struct('A_', A, 'E_', E, 'haveE', true, 'type', 'N', 'W', B, 'C', 'unread'), opts, oper);
assert_close(out.Z * out.Z', gramian(A', B * B'), 1e-10);

% U and V count whatever haveUV says, and T only with LDL_T.
[eqn.U, eqn.V, eqn.haveUV, eqn.W, eqn.T] = deal(-B, K, false, C', diag([2, -1, 3]));
opts.adi = struct('accumulateK', true, 'accumulateDeltaK', true);
assert_raises(@() mess_lradi(eqn, opts, oper), 'gomess:weights', 'eqn.T is ignored');
for solve = {@mess_lradi, @(eqn, opts) exported('lradi', eqn, opts)}
    out = solve{1}(eqn, opts);
    X = gramian(A - B * K', C' * C);
    assert_close(out.Z * out.Z', X, 1e-10);
    assert_close([out.Knew, out.DeltaK], [E' * X * B, E' * X * B], 1e-10);

    % With sizeUV1 = 0, V is the previous feedback.
    out = solve{1}(setfield(setfield(eqn, 'sizeUV1', 0), 'R', diag([2, 4])), setfield(opts, 'LDL_T', true));
    X = gramian(A - B * K', C' * eqn.T * C);
    assert_close(out.Z * out.D * out.Z', X, 1e-10);
    assert_close(out.DeltaK, E' * X * B / diag([2, 4]) - K, 1e-10);
end
out = exported('lrradi', eqn, struct());
assert_close(out.Z * out.Z', dense_care(A, E, B * B', C' * C), 1e-9);

% mess_rosenbrock_dre leaves its step in opts, for mess_lradi to change the operator.
eqn = rmfield(eqn, 'T');
out = mess_lradi(eqn, struct('rosenbrock', struct('tau', 0.5, 'stage', 1)));
assert_close(out.Z * out.Z', gramian(A - E - B * K', C' * C), 1e-10);
out = mess_lradi(eqn, struct('rosenbrock', struct('tau', 0.5, 'stage', 2, 'gamma', 3)));
assert_close(out.Z * out.Z', gramian(1.5 * A - E / 2 - B * K', C' * C), 1e-10);

S = -(A + A') / 2;
chain = struct('M_', E, 'E_', S / 10, 'K_', S, 'haveE', true, 'type', 'T', 'C', [C, C]);
out = mess_lradi(chain, struct('rosenbrock', struct('tau', 0.5, 'stage', 1)), struct('name', 'so_2'));
mass = [S / 10, E; E, 0 * E];
assert_close(out.Z * out.Z', dense_care(blkdiag(-S, E) - mass, mass, 0 * mass, chain.C' * chain.C), 1e-9);
end
