function check_differential()
% mess_bdf_dre on function handles against a dense integration.

[eqn, opts, oper] = varying_model(12);
eqn.D0 = eqn.D0 / 1000; % or these long steps turn X indefinite, which draws a warning
[back, opts] = check_against_dense(eqn, opts, oper);
assert({opts.LDL_T, opts.t0, back.B}, {true, 0.1, eqn.B_time(0.1)});

% No few matrices span these samples.
n = 12;
smooth = eqn.A_time;
eqn.A_time = @(t) smooth(t) + sin(1e4 * t * (1:n)' * sqrt(1:n));
bump = @(t) exp(-((1:n)' / n - 2 * t).^2 / 0.02);
eqn.B_time = @(t) [bump(t), bump(0.5 - t)];
eqn.E_time = @(t) spdiags(1 + bump(t), 0, n, n);
eqn.dt_E_time = @(t) spdiags(200 * ((1:n)' / n - 2 * t) .* bump(t), 0, n, n);
eqn.Q_time = @(t) diag([1, 2 + (t > 0.3), 3]);
eqn.R_time = @(t) [2, t; t, 1];
opts.bdf.time_steps = linspace(0, 0.5, 31);
check_against_dense(eqn, opts, oper);

[eqn, opts, oper] = small_model(12);
opts.bdf.time_steps = 0:0.1:0.3;
[out, eqn] = mess_bdf_dre(eqn, opts, oper);
assert({size(out.Ks), isfield(out, 'Ls'), eqn.L0}, {[1, 4], false, zeros(12, 1)});
end

function [back, opts] = check_against_dense(eqn, opts, oper)
lastwarn('');
[out, back, opts] = mess_bdf_dre(eqn, opts, oper);
assert(lastwarn(), '');
times = opts.bdf.time_steps;
tau = times(2) - times(1);
X = {eqn.L0 * eqn.D0 * eqn.L0'};
for k = numel(times) - 1:-1:1
    if numel(X) == 1
        [h, past] = deal(tau, X{1});
    else
        [h, past] = deal(2 * tau / 3, (4 * X{1} - X{2}) / 3);
    end
    t = times(k);
    [E, B, C] = deal(eqn.E_time(t), eqn.B_time(t), eqn.C_time(t));
    A = h * (eqn.A_time(t) + eqn.dt_E_time(t)) - E / 2;
    [Q, R] = deal(1);
    if isfield(eqn, 'Q_time')
        [Q, R] = deal(eqn.Q_time(t), eqn.R_time(t));
    end
    X = [{dense_care(A, E, h * B * (R \ B'), h * C' * Q * C + E' * past * E)}, X];
    assert_close(out.Ls{k} * out.Ds{k} * out.Ls{k}', X{1}, 1e-9);
    assert_close(out.Ks{k}, R \ B' * X{1} * E, 1e-8);
end
end
