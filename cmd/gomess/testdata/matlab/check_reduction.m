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
reduce(@(t) sin(1e4 * t * (1:n)' * sqrt(1:n)), Inf);
end

function reduce(handle, count)
% COUNT is the most terms to accept; 0 asks for a plain matrix.
eqn = struct('LTV', true, 'A_time', handle);
opts.bdf = struct('time_steps', linspace(0, 1, 101), 'step', 4);
gomess_export('job.mat', eqn, opts);
terms = load('job.mat').eqn.A_;
if count == 0
    assert(terms, handle(0));
    return
end
assert(numel(terms) <= count, '%s has %d terms', func2str(handle), numel(terms));
assert(issparse(terms(1).matrix), issparse(handle(0.5)));

times = terms(1).coef.t;
assert(numel(times) > 101);
for k = 1:numel(times)
    want = handle(times(k));
    got = 0 * want;
    for term = terms
        got = got + term.coef.values(k) * term.matrix;
    end
    assert_close(got, want, 1e-14);
    assert_close(got(2:end, 2:end), want(2:end, 2:end), 1e-14);
end
end
