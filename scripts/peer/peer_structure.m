function peer_structure(job, method, count, result)
% Prints the seconds and the iterations that mess_lrradi of M-M.E.S.S. takes on the so_1 system
% in JOB, with batches of COUNT shifts from METHOD. Then its last residual, and the distance of
% its feedback from that in RESULT.

eqn = load(job).eqn;
for field = {'M_', 'E_', 'K_'}
    eqn.(field{1}) = summed(eqn.(field{1}));
end
eqn.B = full(eqn.B);
eqn.C = full(eqn.C);
opts.norm = 'fro';
opts.radi = struct('maxiter', 1000, 'res_tol', 1e-10, 'rel_diff_tol', 0, 'info', 0);
count = str2double(count);
opts.shifts = struct('method', method, 'num_desired', count, 'history', count * size(eqn.C, 1), ...
                     'num_Ritz', 2 * count, 'num_hRitz', 2 * count);
[oper, opts] = operatormanager(opts, 'so_1');
started = tic;
out = mess_lrradi(eqn, opts, oper);
seconds = toc(started);
ours = load(result, 'out').out.K;
fprintf('RESULT %.6f %d %.3e %.3e\n', seconds, out.niter, out.res(end), norm(out.K - ours, 'fro') / norm(ours, 'fro'));
end

function matrix = summed(terms)
% Returns the matrix of constant terms.
matrix = terms;
if isstruct(terms)
    matrix = 0 * terms(1).matrix;
    for term = terms(:)'
        matrix = matrix + str2double(num2str(term.coef, 17)) * term.matrix;
    end
end
end
