function peer_sigma(model, response)
% Prints the seconds of mess_sigma_plot, without its figure, at the frequencies of the
% file RESPONSE. Then the largest distance from the H there, over the peak.

[m, ours] = deal(load(model), load(response));
eqn = struct('A_', m.A, 'E_', m.E, 'B', full(m.B), 'C', full(m.C), 'haveE', true);
[oper, opts] = operatormanager(struct(), 'default');
opts.sigma = struct('w', ours.w, 'info', 0);
started = tic;
out = mess_sigma_plot(eqn, opts, oper);
seconds = toc(started);
distances = arrayfun(@(k) norm(out.g1(:, :, k) - ours.H(:, :, k)), 1:numel(ours.w));
fprintf('RESULT %.6f %.3e\n', seconds, max(distances) / max(out.tr1));
end
