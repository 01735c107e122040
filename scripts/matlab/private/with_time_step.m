function [job, operators] = with_time_step(job, operators, weights)
% WITH_TIME_STEP  A job with weights(1) A - weights(2) E in place of A; see time_step_pencil.
%   That is no second-order system any more, so such a one takes its first-order form.

if isempty(weights)
    return
end
if operators.second_order
    [M, D, K] = deal(job.M_, job.E_, job.K_);
    O = sparse(size(M, 1), size(M, 2));
    job = rmfield(job, {'M_', 'K_'});
    if strcmp(operators.name, 'so_1')
        [job.E_, job.A_] = deal([-K, O; O, M], [O, -K; -K, -D]);
    else
        [job.E_, job.A_] = deal([D, M; M, O], [-K, O; O, M]);
    end
    operators = operator_set([]);
end

n = size(job.A_, 1);
differential = 1:field_or(job, 'manifold_dim', n);
E = field_or(job, 'E_', sparse(differential, differential, 1, n, n));
job.A_ = weights(1) * job.A_ - weights(2) * E;
end
