function check_refinement()
% With opts.bdf.rel_tol, the interpolant of a handle is far better than that at every time.

n = 16;
x = (1:n)' / n;
S = 1e4 * spdiags(ones(n, 1) * [1, -2, 1], -1:1, n, n);
bump = @(t) exp(-(x - t).^2 / 0.01);
front = @(t) spdiags(tanh((x - t) / 0.04), 0, n, n);
for tolerance = [1e-3, 1e-6]
    follow = @(varargin) check_handle(tolerance, varargin{:});
    follow('A_', @(t) S + front(t), [0, 1], 1200);
    follow('A_', @(t) sparse(1, 1, 1e30 * (1 + t), n, n) + S + front(t), [0, 1], 1200);
    follow('A_', @(t) (2 + sin(t)) * S + 3e4 * t * diag(x(2:end), 1) + fliplr(front(t)), [0, 1], 1200);
    follow('A_', @(t) exp(t) * S + 1e-7 * diag(rand(n, 1)), [0, 1], 150);
    follow('A_', @(t) (1 + abs(t - 1 / 3)) * S, [0, 1], 300);
    follow('B', @(t) [1e8 * t * x, bump(t)], 0:0.1:1, 1200);
    follow('B', @(t) sin(10 * pi * t) * x, 0:0.1:1, 1200);
    follow('C', @(t) bump(t)' * (1 + (t > 0.5) - 3 * (t >= pi / 4)), 0:0.25:1, 1200);
    follow('R', @(t) 1 + mod(floor(7 * t), 2), [0, 1], 150);
    % Only a reported time shows this pulse.
    follow('B', @(t) x * (1 + (abs(t - 0.3) < 1e-6)), [0, 0.3, 1], 120);
end
opts.bdf = struct('time_steps', [0, 1], 'rel_tol', 1e-6);
assert_raises(@() gomess_export('job.mat', struct('LTV', true, 'R_time', @(t) 1 + rand()), opts), ...
              'MESS:convergence', 'R_time is too rough');
end

function check_handle(tolerance, field, handle, reported, most_samples)
opts.bdf = struct('time_steps', reported, 'rel_tol', tolerance);
gomess_export('job.mat', struct('LTV', true, [field(1) '_time'], handle), opts);
value = load('job.mat').eqn.(field);
[~, knots] = job_values(value, []);
assert(all(ismember(reported, knots)) && numel(knots) <= most_samples, '%s has %d samples', func2str(handle), numel(knots));

wide = find(diff(knots) > 1e-14);
times = [reported, (knots(wide) + knots(wide + 1)) / 2, 0.3 + 5e-7];
want = cell2mat(arrayfun(@(t) full(handle(t)(:)), times, 'UniformOutput', false));
misfit = max(abs(job_values(value, times) - want), [], 2);
variation = max(want, [], 2) - min(want, [], 2);
% Large entries excuse no error in the others.
allowed = tolerance / 3 * max(variation, 1) + 1e-13 * max(abs(want), [], 2);
assert(all(misfit <= allowed), '%s is off by %g of what is allowed', func2str(handle), max(misfit ./ allowed));
end
