function peer_steps(job, result, options, restart)
% Prints the seconds that M-M.E.S.S. takes for one BDF2 step, and the rank.
%
% It starts from the saved point of RESULT nearest mid-horizon. The first step
% from there is of order 1, so a run of one step is subtracted from a run of
% six. RESTART receives JOB with that point as its final value.

loaded = load(result, 'out', 'stats');
[~, i] = min(abs(loaded.stats.t - 360));
from = loaded.stats.t(i);
grid = load(result, 'opts').opts.bdf.time_steps;
tau = grid(2) - grid(1);

eqn = load(job).eqn;
eqn.L0 = loaded.out.Ls{i};
eqn.D0 = loaded.out.Ds{i};
save('-v7', restart, 'eqn');

[eqn, opts, oper] = peer_job(eqn, options, from);
opts.bdf.save_solution = true;
counts = [1, 6];
for j = 1:2
    % M-M.E.S.S. wants a grid that is even to the last bit, so the clock starts at 0.
    opts.bdf.time_steps = linspace(0, counts(j) * tau, counts(j) + 1);
    started = tic;
    out = mess_bdf_dre(shifted(eqn, from - counts(j) * tau), opts, oper);
    seconds(j) = toc(started);
end
fprintf('RESULT %.6f %d\n', diff(seconds) / diff(counts), size(out.Ls{1}, 2));
end

function eqn = shifted(eqn, start)
for name = {'A_time', 'B_time'}
    if isfield(eqn, name{1})
        handle = eqn.(name{1});
        eqn.(name{1}) = @(t) handle(start + t);
    end
end
end
