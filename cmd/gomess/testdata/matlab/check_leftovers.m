function check_leftovers()
% What M-M.E.S.S. accepts or ignores in eqn and opts changes no answer, and draws no warning.

[eqn, opts] = small_model(30);
[A, E, B, C] = deal(eqn.A_, eqn.E_, eqn.B, eqn.C);
feedback = @(C, R) R \ B' * dense_care(A, E, B * (R \ B'), C' * C) * E;
K = feedback(C, eye(2));
opts.shifts = struct('method', 'heur', 'num_desired', 10, 'num_Ritz', 20, 'num_hRitz', 10);
opts.radi = struct('maxiter', 100, 'res_tol', 1e-11);
shifts = @(varargin) setfield(opts, 'shifts', struct(varargin{:}));

lastwarn('');
assert_close(mess_lrradi(setfield(eqn, 'C', 100 * C), opts).K, feedback(100 * C, eye(2)), 1e-7);
harmless = {setfield(opts, 'shifts', 'p', [-1e-6, 1])
            shifts('p', -1e-6)
            shifts('method', 'gen-ham-opti', 'num_desired', -1, 'history', -3, 'naive_update_mode', false)
            shifts('method', 'projection', 'num_desired', 7.5, 'b0', [1; 2], 'wachspress', 0, 'info', false)
            setfield(opts, 'radi', struct('get_ZZt', 2, 'rel_diff_tol', -1, 'trunc_tol', false))};
for k = 1:numel(harmless)
    assert_close(mess_lrradi(eqn, harmless{k}).K, K, 1e-8);
end
assert_close(mess_lrnm(eqn, struct('nm', struct('projection', false), 'shifts', struct('period', 0))).K, K, 1e-8);
[emptied, emptied.haveUV, emptied.U, emptied.V] = deal(eqn, true, [], []);
assert_close(mess_lrradi(emptied, opts).K, K, 1e-8);
assert_close(mess_lrradi(setfield(eqn, 'R', 3), setfield(opts, 'LDL_T', true)).K, feedback(C, 3 * eye(2)), 1e-8);

% With startup_iter = 0, order 3 starts like order 2.
[moving, stepping] = varying_model(12);
moving = rmfield(moving, {'L0', 'D0'}); % which falls too fast for this grid, and draws a warning
moving.E_time = @(t) speye(12);
moving.dt_E_time = @(t) sparse(12, 12);
want = mess_bdf_dre(moving, stepping).Ks;
moving.dt_E_time = @(t) 0;
moving.A_ = 'stale';
[stepping.bdf.step, stepping.bdf.startup_iter] = deal(3, 0);
assert_close([mess_bdf_dre(moving, stepping).Ks{end - 2:end}], [want{end - 2:end}], 1e-9);
assert(lastwarn(), '');

% These work too, with a word.
doubtful = {eqn, setfield(opts, 'adi', 'note', {'a', @sin}), 'gomess:warning', 'adi.note is unknown'
            eqn, setfield(opts, 'norm', 1), 'gomess:warning', 'opts.norm'
            eqn, setfield(opts, 'nm', 'rel_diff_tol', 'off'), 'gomess:warning', 'opts.nm.rel_diff_tol'
            setfield(eqn, 'N', 30), opts, 'gomess:weights', 'eqn.N is ignored'};
for row = doubtful'
    assert_raises(@() mess_lrnm(row{1:2}), row{3:4});
    assert_close(mess_lrnm(row{1:2}).K, K, 1e-8);
end

% mess_lradi returns opts.bdf = [], which makes no job a differential one.
[eqn.R, opts.bdf] = deal(diag([5, 7]), []);
assert_close(exported('lrradi', eqn, opts).K, K, 1e-8);
end
