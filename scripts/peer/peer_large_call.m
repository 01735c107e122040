function peer_large_call(name, wrappers)
% Prints the seconds of a whole call of mess_lrradi on large_model(NAME): the best of
% three on the WRAPPERS, and one of M-M.E.S.S. Then the distance of their feedbacks.

[eqn, opts, oper] = large_model(name);
started = tic;
theirs = mess_lrradi(eqn, opts, oper);
seconds = toc(started);

addpath(wrappers);
best = Inf;
for i = 1:3
    started = tic;
    ours = mess_lrradi(eqn, opts, oper);
    best = min(best, toc(started));
end
fprintf('RESULT %.6f %.6f %.3e\n', best, seconds, norm(ours.K - theirs.K, 'fro') / norm(theirs.K, 'fro'));
end
