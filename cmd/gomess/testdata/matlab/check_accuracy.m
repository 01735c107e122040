function check_accuracy()
% opts.bdf.rel_tol is met for handles that move, jump and pulse, in both directions.

n = 5;
[fixed, opts, oper] = small_model(n);
x = (1:n)' / n;
eqn = struct('LTV', true, 'haveE', true, 'type', 'T', 'L0', fixed.B, 'D0', diag([1, 0.5]));
eqn.A_time = @(t) fixed.A_ * (1 + (t > 0.37)) / 4;
eqn.E_time = @(t) fixed.E_ + t^2 * diag(x);
eqn.dt_E_time = @(t) 2 * t * diag(x);
eqn.B_time = @(t) 3 * exp(-(x - t).^2 / 0.1);
eqn.C_time = @(t) fixed.C * (1 + 300 * (abs(t - 0.6) < 1e-5));
stops = [0, 0.2, 0.37, 0.6 - 1e-5, 0.6, 0.6 + 1e-5, 1];
reported = [1, 2, 5, 7];
opts.bdf = struct('time_steps', stops(reported), 'rel_tol', 1e-5, 'estimate_error', true);

[out, ~, returned] = mess_bdf_dre(eqn, opts, oper);
check(out, dense_feedbacks(eqn, fliplr(stops)), numel(stops) + 1 - reported);
assert(out.error < 1e-5 && ~isfield(returned.nm, 'res_tol'), 'A later call would take a default for a wish.');

opts.bdf.direction = 'forward';
out = mess_bdf_dre(rmfield(eqn, 'dt_E_time'), opts, oper);
eqn.dt_E_time = @(t) 0;
check(out, dense_feedbacks(eqn, stops), reported);
end

function check(out, exact, places)
for i = 1:numel(places)
    assert(norm(out.Ks{i} - exact{places(i)}, 'fro') < 1e-5 * norm(exact{places(i)}, 'fro'), 'K %d is off.', i);
end
end

function Ks = dense_feedbacks(eqn, stops)
% The classical Runge-Kutta method from each stop to the next, just inside of both.
X = eqn.L0 * eqn.D0 * eqn.L0';
Ks = {eqn.B_time(stops(1))' * X * eqn.E_time(stops(1))};
for k = 2:numel(stops)
    count = 20 + ceil(500 * abs(stops(k) - stops(k - 1)));
    times = linspace(stops(k - 1), stops(k), count + 1);
    times([1, end]) = times([1, end]) + [1, -1] * sign(times(2) - times(1)) * 1e-14;
    for i = 1:count
        [h, middle] = deal(abs(times(i + 1) - times(i)), (times(i) + times(i + 1)) / 2);
        k1 = slope(eqn, times(i), X);
        k2 = slope(eqn, middle, X + h / 2 * k1);
        k3 = slope(eqn, middle, X + h / 2 * k2);
        X = X + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(eqn, times(i + 1), X + h * k3));
    end
    Ks{k} = eqn.B_time(stops(k))' * X * eqn.E_time(stops(k));
end
end

function rate = slope(eqn, t, X)
[E, C] = deal(full(eqn.E_time(t)), eqn.C_time(t));
[half, K] = deal((eqn.A_time(t) + eqn.dt_E_time(t))' * X * E, eqn.B_time(t)' * X * E);
rate = E' \ (C' * C + half + half' - K' * K) / E;
end
