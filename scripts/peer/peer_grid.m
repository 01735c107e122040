function peer_grid(eqn, opts, times, order, steps)
% Saves to peer.mat the feedbacks of M-M.E.S.S. at TIMES, from an even grid on [0, 1], and its seconds.

addpath(genpath(getenv('MMESS_DIR')));
[oper, opts] = operatormanager(opts, 'default');
opts.bdf.time_steps = linspace(0, 1, steps + 1);
opts.bdf.step = order;
opts.bdf.startup_iter = 8;
started = tic;
out = mess_bdf_dre(eqn, opts, oper);
seconds = toc(started);
Ks = out.Ks(round(times * steps) + 1);
save('-v7', 'peer.mat', 'Ks', 'seconds');
end
