function weights = time_step_pencil(opts)
% TIME_STEP_PENCIL  [a, b] if mess_lradi is to solve with a A - b E in place of A, else [].
%   M-M.E.S.S.'s integrators ask for that by leaving their step size in opts.

weights = [];
bdf = field_or(opts, 'bdf', []);
rosenbrock = field_or(opts, 'rosenbrock', []);
if all(isfield(bdf, {'tau', 'beta'}))
    weights = [bdf.tau * bdf.beta, 1 / 2];
elseif isfield(rosenbrock, 'tau') && field_or(rosenbrock, 'stage', 1) == 1
    weights = [1, 1 / (2 * rosenbrock.tau)];
elseif isfield(rosenbrock, 'tau')
    weights = [rosenbrock.tau * rosenbrock.gamma, 1 / 2];
end
end
