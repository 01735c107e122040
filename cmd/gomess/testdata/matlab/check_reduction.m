function check_reduction()
% Handles reduce to as many terms as they have, exact in every entry that matters.

rand('state', 1);
n = 20;
[S1, S2, S3] = deal(sprand(n, n, 0.2), sprand(n, n, 0.2), sprand(n, n, 0.2));
penalty = sparse(1, 1, 1e30, n, n);
reduce(@(t) S1, 0);
reduce(@(t) sparse(n, n), 0);
reduce(@(t) (1 - t) * S1, 1);
reduce(@(t) exp(200 * t) * full(S1), 1);
reduce(@(t) -(0.75 * sin(2 * pi * t) + 1) * 5e-6 * S1 - 1e-6 * S2, 2);
reduce(@(t) S1 + t * S2 + cos(40 * t) * S3, 3);
reduce(@(t) S1 + (1 + 1e-11 * t) * S2, 2);
reduce(@(t) S1 + exp(80 * t) * S2, 4); % rounding hides a part of S1 from late samples
reduce(@(t) penalty + (1 + t) * S1, 2);
reduce(@(t) S1 + (t > 0.999 && t < 1) * S2, 2);
reduce(@(t) sparse(1 + floor(9.5 * t), 2, 1 + t, n, n), 10);

% A handle that does not use its argument is called only a few times.
global calls
calls = 0;
gomess_export('job.mat', struct('LTV', true, 'A_time', @(t) counted(@(s) s * S1, 2)), struct('bdf', struct('time_steps', 0:99)));
assert({load('job.mat').eqn.A_, calls < 10}, {2 * S1, true});

% These are no short sums. Their samples are full, on one pattern, or each on its own.
bump = @(t) exp(-((1:n)' / n - t).^2 / 0.01);
assert(size(reduce(@(t) bump(t) * [1, t], Inf).samples)(1:2), [n, 2]);
assert(nnz(reduce(@(t) S1 + spdiags(bump(t) .* (bump(t) > 0.1), 0, n, n), Inf){2}.pattern), n);
assert(iscell(reduce(@(t) sparse(1 + floor(19.5 * t), 2, 1 + t, n, n), Inf).samples));
reduce(@(t) S1 + diag(bump(t)) * (t > 0.8), Inf);
end

function value = reduce(handle, count)
% COUNT is the most terms to accept; 0 asks for a plain matrix, and Inf for samples.
opts.bdf = struct('time_steps', linspace(0, 1, 101), 'step', 4);
global calls
calls = 0;
gomess_export('job.mat', struct('LTV', true, 'A_time', @(t) counted(handle, t)), opts);
value = load('job.mat').eqn.A_;
if count == 0
    assert(value, handle(0));
    return
end
assert(isfield(value, 'coef'), isfinite(count));
if isfinite(count)
    assert(numel(value) <= count, '%s has %d terms', func2str(handle), numel(value));
    assert(issparse(value(1).matrix), issparse(handle(0.5)));
end

[~, times] = job_values(value, []);
assert(numel(times) > 101 && calls <= (1 + isinf(count)) * numel(times) + 1);
want = cell2mat(arrayfun(@(t) full(handle(t)(:)), times, 'UniformOutput', false));
misfit = job_values(value, times) - want;
% A penalty in the first entry hides no change outside its row and column.
inner = ones(size(handle(0)));
[inner(1, :), inner(:, 1)] = deal(0);
for weight = [ones(numel(inner), 1), inner(:)]
    assert(all(norm(weight .* misfit, 'columns') <= 1e-14 * norm(weight .* want, 'columns')), func2str(handle));
end
end

function sample = counted(handle, t)
global calls
calls = calls + 1;
sample = handle(t);
end
