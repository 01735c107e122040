function [eqn, opts, oper] = varying_model(n)
% VARYING_MODEL  small_model with every matrix a function of time, and a final value.

[fixed, opts, oper] = small_model(n);
D = spdiags((1:n)' / n, 0, n, n);
eqn = struct('LTV', true, 'haveE', true, 'type', 'T', 'L0', fixed.B, 'D0', diag([1, 0.5]));
eqn.A_time = @(t) (2 + sin(5 * t)) * fixed.A_ - t * D;
eqn.E_time = @(t) fixed.E_ + t^2 * D;
eqn.dt_E_time = @(t) 2 * t * D;
eqn.B_time = @(t) (3 + cos(t)) * fixed.B;
eqn.C_time = @(t) abs(t - 0.25) * fixed.C;
opts.bdf = struct('time_steps', linspace(0.1, 0.5, 9), 'step', 2, 'save_solution', 1);
end
