function job = lyapunov_terms(job, eqn, ldl, adi)
% LYAPUNOV_TERMS  Add to a job what M-M.E.S.S.'s mess_lradi would use besides A and E.
%   LDL is opts.LDL_T, and ADI is opts.adi.

% The first pair gives the constant term, and the second the feedback.
pairs = {'B', 'R'; 'C', 'Q'};
if isequal(field_or(job, 'type', 'N'), 'T')
    pairs = flipud(pairs);
end
feedback = field_or(adi, 'accumulateK', false) || field_or(adi, 'accumulateDeltaK', false);
if ~isempty(field_or(eqn, 'W', []))
    if feedback
        % For a feedback the program wants both B and C, though W replaces one.
        unread = struct('B', zeros(size(eqn.W, 1), 1), 'C', zeros(1, size(eqn.W, 1)));
        job.(pairs{1, 1}) = unread.(pairs{1, 1});
    end
    pairs(1, :) = {'W', 'T'};
end
pairs = pairs(1:1 + feedback, :);
job = copy_matrices(job, eqn, pairs(:, 1));
% A weight without its factor is the constant term itself. M-M.E.S.S. has no Stein equation.
if ldl || any(field_or(job, 'Ts', 0)) || ~isfield(job, pairs{1, 1})
    job = copy_matrices(job, eqn, pairs(:, 2));
else
    cellfun(@(name) warn_of_weight(eqn, name), pairs(:, 2));
end

if has_update(eqn)
    job.haveUV = true;
    job = copy_matrices(job, eqn, {'U', 'V', 'sizeUV1'});
end
end
