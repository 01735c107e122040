function series = reduce_samples(series, new)
% REDUCE_SAMPLES  Write the samples NEW of a series as combinations of a few of them.
%   Sample k is then the sum of series.coefs(k, j) * series.basis.matrices{j}, up to
%   rounding. If that takes too many matrices, series.reduced becomes false.
%
%   A sample is known by its sketch: its products with a fixed vector from either side.
%   That is far cheaper than comparing entries, and it shows any change that is above
%   the rounding errors of the entry's row or of its column.

% Each term costs the solver about as much as a whole matrix.
max_terms = 12;

state = warning();
restore = onCleanup(@() warning(state));
for id = {'MATLAB:nearlySingularMatrix', 'MATLAB:singularMatrix', ...
          'Octave:nearly-singular-matrix', 'Octave:singular-matrix'}
    warning('off', id{1});
end

[left, right] = deal(random_signs(series.size(1), 1), random_signs(series.size(2), 1));
if ~isfield(series, 'basis')
    none = zeros(sum(series.size), 0);
    series.basis = struct('matrices', {{}}, 'sketches', none, 'magnitudes', none, 'scales', [], 'pivots', []);
    series.coefs = [];
end
basis = series.basis;
coefs = [series.coefs; zeros(numel(new), numel(basis.matrices))];
probe = series.probe;
features = cell(1, numel(series.times));
[previous, previous_k] = deal(NaN, 0);
for k = new(spread_order(numel(new)))
    sample = evaluate(series, series.times(k));
    x = full([sample * right; sample' * left]);
    % Most models have handles that are constant.
    if all(x == previous)
        coefs(k, :) = coefs(previous_k, :);
        features(k) = features(previous_k);
        continue
    elseif ~all(isfinite(x))
        refuse_sample(series, series.times(k));
    end
    previous = x;
    previous_k = k;
    if ~isempty(probe)
        features{k} = probe(sample);
    end

    % A power of two scales exactly, and makes the coefficients comparable.
    [fraction, exponent] = log2(norm(x, Inf));
    if fraction == 0
        continue
    end
    scale = 2^exponent;
    x = x / scale;
    c = basis.sketches(basis.pivots, :) \ reshape(x(basis.pivots), [], 1);
    fits = all(abs(x - basis.sketches * c) <= basis.magnitudes * (16 * eps * abs(c))) && all(isfinite(c));
    [largest, j] = max(abs(c));
    if fits && largest <= 2
        coefs(k, :) = scale * c';
        continue
    elseif fits
        % Large coefficients amplify rounding. With this sample in place of term j they shrink.
        share = coefs(:, j) / c(j);
        coefs = coefs - share * c';
        coefs(:, j) = share;
    elseif numel(c) < max_terms
        j = numel(c) + 1;
    else
        series.reduced = false;
        return
    end
    coefs(k, j) = scale;
    basis.matrices{j} = plain_matrix(sample, series.name) / scale;
    basis.scales(j) = scale;
    basis.sketches(:, j) = x;
    basis.magnitudes(:, j) = full([abs(basis.matrices{j}) * abs(right); abs(basis.matrices{j})' * abs(left)]);
    basis.pivots = choose_pivots(basis);
end
series.basis = basis;
series.coefs = coefs;
series.features = [series.features, features{new}];
end

function order = spread_order(count)
% Neighbouring samples are nearly dependent, so visit far-apart times first.
[~, order] = sort(mod((1:count) * (sqrt(5) - 1) / 2, 1));
order(order) = 1:count;
end

function pivots = choose_pivots(basis)
% Partial pivoting on the scaled sketches keeps interpolation at the pivots stable.
[~, ~, order] = lu(basis.sketches ./ max(max(basis.magnitudes, [], 2), realmin), 'vector');
pivots = order(1:min(size(basis.sketches)));
end
