function check_control()
% Discrete time, the final weight and the feedforward, against dense steps.

[eqn, opts] = small_model(12);
Ts = 0.1;
[A, E, B, C] = deal(full(eqn.E_), full(eqn.E_ - Ts * eqn.A_), Ts * eqn.B, eqn.C);
[Q, R, f] = deal(diag([1, 2, 3]), [2, 1; 1, 2], linspace(0, 1, 12)');
reference = @(t) [1; t; -2];
eqn = struct('type', 'T', 'haveE', true, 'A_', A, 'E_', E, 'B', B, 'C', C, 'Q', Q, 'R', R, 'Ts', Ts);
lastwarn('');

Z = mess_lradi(eqn, opts).Z;
assert_close(E' * (Z * Z') * E - A' * (Z * Z') * A, C' * Q * C, 1e-9);

% The plant and the cost to go act on [x; 1].
[F, G] = deal([E \ [A, f]; zeros(1, 12), 1], [E \ B; 0, 0]);
cost = @(t, weight) [C, -reference(t)]' * weight * [C, -reference(t)];
best_law = @(P) (R + G' * P * G) \ (G' * P * F);
earlier = @(P, t) cost(t, Q) + F' * P * (F - G * best_law(P));

varying = eqn;
[varying.LTV, varying.reference_time, varying.forcing, varying.Qf] = deal(true, reference, f, 5);
out = mess_bdf_dre(varying, setfield(opts, 'bdf', struct('time_steps', (0:5) * Ts)));
P = cost(5 * Ts, 5);
for k = 5:-1:1
    assert_close([out.Ks{k}, -out.feedforward(:, k)], best_law(P), 1e-9);
    P = earlier(P, (k - 1) * Ts);
end

for k = 1:2000
    P = earlier(P, 0);
end
[eqn.reference, eqn.forcing] = deal(reference(0), f);
out = mess_lrradi(eqn, opts);
assert_close([out.K, -out.feedforward], best_law(P), 1e-9);
assert(lastwarn(), '');
end
