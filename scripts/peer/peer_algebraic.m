function peer_algebraic(solver, job, options, result)
% Prints the seconds of the best of three runs of an algebraic solver of
% M-M.E.S.S., and the distance of its feedback from that in RESULT.

[eqn, opts, oper] = peer_job(load(job).eqn, options, 0);
best = Inf;
for i = 1:3
    started = tic;
    out = feval(['mess_', solver], eqn, opts, oper);
    best = min(best, toc(started));
end
ours = load(result, 'out').out.K;
fprintf('RESULT %.6f %.3e\n', best, norm(out.K - ours, 'fro') / norm(ours, 'fro'));
end
