function check_algebraic()
% Both algebraic wrappers against a dense solve, in each form.

for solver = {@mess_lrnm, @mess_lrradi}
    solve = solver{1};
    [eqn, opts, oper] = small_model(30);
    [A, E, B, C] = deal(eqn.A_, eqn.E_, eqn.B, eqn.C);
    opts.logger = struct('format', @disp);
    eqn.note = @sin;

    lastwarn('');
    [out, back, opts, same] = solve(eqn, opts, oper);
    assert(lastwarn(), '');
    X = dense_care(A, E, B * B', C' * C);
    assert_close(out.Z * out.Z', X, 1e-9);
    assert_close(out.K, B' * X * E, 1e-9);
    assert(same, oper);
    assert(~isfield(out, 'adi') || numel([out.adi.niter]) == numel(out.res));
    assert({back.haveUV, back.sizeUV1, back.A_, opts.LDL_T}, {false, 0, A, false});
    assert(isfield(opts, 'logger') && isfield(back, 'note'));

    % What came back serves for the next call, here of the dual equation.
    back.type = 'N';
    back.Q = diag([1, 2, 3]);
    back.R = [2, 1; 1, 2];
    assert_raises(@() solve(back, opts, oper), 'gomess:weights', 'eqn.Q is ignored');
    opts.LDL_T = true;
    out = solve(back, opts, oper);
    assert_close(out.Z * out.D * out.Z', dense_care(A', E', C' * (back.Q \ C), B * back.R * B'), 1e-9);

    % Only the first sizeUV1 columns update A.
    eqn.haveUV = true;
    eqn.U = -B;
    eqn.V = B;
    eqn.sizeUV1 = 1;
    out = solve(eqn, struct(), oper);
    assert_close(out.Z * out.Z', dense_care(A - B(:, 1) * B(:, 1)', E, B * B', C' * C), 1e-9);
end
end
