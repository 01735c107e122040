function peer_flow_steps(job, result)
% Prints the seconds that M-M.E.S.S. takes for one BDF2 step of the dae_2 model in JOB,
% and the distance of its feedback from gomess's after six steps.
%
% RESULT has two points, six steps apart, and the run starts from the later one. Its
% first step is of order 1, so a run of one step is subtracted from a run of six.

ours = load(result, 'out', 'stats');
tau = diff(ours.stats.t) / 6;
eqn = load(job).eqn;
[eqn.Q, eqn.R] = deal(eye(size(eqn.C, 1)), eye(size(eqn.B, 2)));
[eqn.L0, eqn.D0] = deal(ours.out.Ls{2}, ours.out.Ds{2});

opts = struct('norm', 'fro', 'LDL_T', true);
opts.shifts = struct('method', 'projection', 'num_desired', 8);
opts.adi = struct('maxiter', 300, 'res_tol', 1e-13, 'rel_diff_tol', 1e-16, 'info', 0, 'compute_sol_fac', true);
opts.nm = struct('maxiter', 30, 'res_tol', 1e-12, 'rel_diff_tol', 1e-16, 'info', 0, 'accumulateRes', true, 'linesearch', false);
opts.bdf = struct('step', 2, 'info', 0, 'save_solution', false);
[oper, opts] = operatormanager(opts, 'dae_2');

counts = [1, 6];
for j = 1:2
    opts.bdf.time_steps = linspace(0, counts(j) * tau, counts(j) + 1);
    started = tic;
    out = mess_bdf_dre(eqn, opts, oper);
    seconds(j) = toc(started);
end
distance = norm(out.Ks{1} - ours.out.Ks{1}, 'fro') / norm(ours.out.Ks{1}, 'fro');
fprintf('RESULT %.6f %.3e\n', diff(seconds) / diff(counts), distance);
end
