function [eqn, opts, oper] = small_model(n)
% SMALL_MODEL  Convection and diffusion on a line, with a mass matrix, as M-M.E.S.S. takes it.

e = ones(n, 1);
x = (1:n)' / (n + 1);
eqn.A_ = spdiags([13 * e, -20 * e, 7 * e], -1:1, n, n);
eqn.E_ = spdiags([e, 4 * e, e] / 6, -1:1, n, n);
eqn.B = [x < 0.3, x.^2];
eqn.C = [sin(pi * x), x > 0.6, cos(3 * x)]';
eqn.haveE = true;
eqn.type = 'T';
opts = struct('norm', 'fro');
oper = struct('name', 'default');
end
