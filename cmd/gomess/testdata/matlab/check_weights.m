function check_weights()
% The cross weight, the feedthrough, X0 and a weight of the state, against dense solves.

[eqn, opts] = small_model(20);
[A, E, B, C] = deal(full(eqn.A_), full(eqn.E_), eqn.B, eqn.C);
[Q, R, D] = deal(diag([1, 2, 3]), [2, 1; 1, 2], [1, 0; 0, 0.5; 0.2, 0]);
[W, N, S] = deal(C' * Q * C, C' * Q * D, R + D' * Q * D);
X = dense_care(A - B * (S \ N'), E, B * (S \ B'), W - N * (S \ N'));
K = S \ (B' * X * E + N');

fed = eqn;
[fed.Q, fed.R, fed.D] = deal(Q, R, D);
assert_raises(@() mess_lrradi(setfield(eqn, 'D', D), opts), 'gomess:weights', 'eqn.haveD');
assert_raises(@() mess_lrradi(setfield(eqn, 'S', N), opts), 'gomess:weights', 'name it eqn.N');
assert_close(mess_lrradi(setfield(fed, 'haveD', true), opts).K, K, 1e-9);

regulator = rmfield(eqn, 'C');
[regulator.Q, regulator.R, regulator.N] = deal(W, S, N);
filter = struct('type', 'N', 'A_', A', 'E_', E', 'haveE', true, 'C', B', 'Q', S, 'R', W, 'N', N);
opts.adi.res_tol = 1e-12;
opts.bdf = struct('time_steps', 0:0.1:0.3, 'step', 2);
for model = {regulator, filter}
    lastwarn('');
    assert_close(mess_lrnm(model{1}, opts).K, K, 1e-9);
    % From the steady state nothing moves.
    out = mess_bdf_dre(setfield(model{1}, 'X0', (X + X') / 2), opts);
    assert_close(cell2mat(out.Ks), repmat(K, 1, 4), 1e-9);
    Z = mess_lradi(model{1}, rmfield(opts, 'bdf')).Z;
    assert_close(-A' * (Z * Z') * E - E' * (Z * Z') * A, W, 1e-9);
    assert(lastwarn(), '');
end
end
