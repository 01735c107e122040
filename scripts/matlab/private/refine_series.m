function series = refine_series(series, times, tolerance, is_operator)
% REFINE_SERIES  Sample at TIMES, and between them until a spline is good to well below TOLERANCE.
%   The spline's error is estimated by fourth differences. It is taken relative to how
%   much the matrix varies, which in a stiff operator is far less than its size. A jump
%   gets a sample on either side, within rounding, which ends one spline and starts the
%   next. IS_OPERATOR tells that the matrix is square, with rows in any units.

% A function that needs more than this is noise at the scale of the tolerance.
max_added = 2^14;

series.probe = make_probe(series, times, is_operator);
series = extend_series(series, [times, scattered_times(times)]);
resolution = 4 * eps * max(abs(times));
while true
    [t, order] = sort(series.times);
    h = diff(t);
    views = feature_views(series.features, is_operator);
    features = views * series.features(:, order);
    variation = max(group_norms(features - features(:, 1)), [], 2);
    allowed = allowed_error(variation, group_norms(series.features(:, order)), tolerance / 4);
    slopes = diff(features, 1, 2) ./ h;
    slopes(:, h <= resolution) = NaN;
    estimate = spline_error(t, slopes);
    % What is left of an operator without its largest terms may be only their noise.
    remainder = (1:numel(variation))' > size(series.features, 1) / 4;
    noisy = mean(estimate > variation / 100, 2) > 1 / 2 | numel(t) > numel(times) + max_added / 8;
    allowed(remainder & noisy, :) = Inf;
    coarse = find(~all(estimate <= allowed, 1) & h > 16 * resolution);
    if isempty(coarse)
        return
    elseif numel(t) + numel(coarse) > numel(times) + max_added
        warning('MESS:convergence', ['%s is too rough near t = %g to be sampled as finely as opts.bdf.rel_tol ' ...
                                     'needs. The result may miss that tolerance.'], series.name, t(coarse(1)));
        return
    end

    % Off the middle, so that no period fits the samples.
    added = num2cell(t(coarse) + 0.45 * h(coarse));
    steepness = group_norms(slopes);
    neighbours = max([NaN(size(allowed, 1), 1), steepness(:, 1:end - 1)], [steepness(:, 2:end), NaN(size(allowed, 1), 1)]);
    steep = steepness > 4 * neighbours & steepness .* h > allowed;
    for k = find(any(steep(:, coarse), 1))
        i = coarse(k);
        group = 4 * find(steep(:, i), 1) - (3:-1:0);
        feature = @(time) views(group, :) * series.probe(evaluate(series, time));
        sides = find_jump(feature, t(i:i + 1), features(group, i:i + 1), resolution);
        if ~isempty(sides)
            added{k} = setdiff(sides, t(i:i + 1));
        end
    end
    series = extend_series(series, [added{:}]);
end
end

function times = scattered_times(given)
% Irregular times, to see what a sparse or even grid does not.
times = given(1) + (given(end) - given(1)) * mod((1:64) * (sqrt(5) - 1) / 2, 1);
place = mod(interp1(given, 1:numel(given), times), 1);
gap = interp1(given, [diff(given), 0], times, 'previous');
% Samples very close to each other would amplify rounding errors.
times = times(min(place, 1 - place) .* gap > min(gap, (given(end) - given(1)) / 64) / 10);
end

function probe = make_probe(series, times, is_operator)
% A probe gives groups of four random sums. A group stands for an input or an output, which
% has units of its own, or for a whole operator, as it is and with its rows equilibrated.
[rows, columns] = deal(series.size(1), series.size(2));
signs = random_signs(max(rows, columns), 5);
[mix, right] = deal(signs(:, 1:4)', signs(1:columns, 5));
if is_operator
    pilot = abs(evaluate(series, times(1))) + abs(evaluate(series, times(end)));
    magnitude = full(max(pilot, [], 2));
    magnitude(magnitude == 0) = Inf;
    mix = [mix(:, 1:rows); mix(:, 1:rows) ./ magnitude'];
    probe = @(sample) mix * full(sample * right);
elseif min(rows, columns) > 64
    probe = @(sample) mix(:, 1:rows) * full(sample * right);
elseif rows >= columns
    probe = @(sample) reshape(full(mix * sample), [], 1);
else
    probe = @(sample) reshape(full(mix * sample'), [], 1);
end
end

function views = feature_views(features, is_operator)
% A stiff term with a coefficient of its own would hide the error of all else. So each
% group of an operator is also seen without the one and the two directions of most change.
views = speye(size(features, 1));
if is_operator
    [plain, ~] = svd(features(1:4, :) - features(1:4, 1), 'econ');
    [scaled, ~] = svd(features(5:8, :) - features(5:8, 1), 'econ');
    without = @(count) diag(double(1:4 > count));
    views = [eye(8); blkdiag(without(1) * plain', without(1) * scaled'); blkdiag(without(2) * plain', without(2) * scaled')];
end
end

function norms = group_norms(features)
norms = reshape(sum(abs(reshape(features, 4, [])), 1), [], size(features, 2));
end

function allowed = allowed_error(variation, sizes, tolerance)
% One row a group, and one column an interval. SIZES are those of the whole groups. A matrix
% that passes through many orders of magnitude is followed through six of them.
sizes = max(max(sizes(:, 1:end - 1), sizes(:, 2:end)), 1e-6 * max(sizes, [], 2));
sizes = repmat(sizes, numel(variation) / size(sizes, 1), 1);
allowed = tolerance * min(variation, sizes) + 64 * eps * sizes;
end

function estimate = spline_error(t, slopes)
% h^4 times the largest fourth divided difference around each interval. That bounds the
% error at a spline's ends, and is 16 times it elsewhere. It is NaN where jumps leave no
% five samples in a row.
differences = slopes;
for order = 2:4
    differences = diff(differences, 1, 2) ./ (t(1 + order:end) - t(1:end - order));
end
differences = group_norms(differences);
estimate = NaN(size(differences, 1), numel(t) - 1);
for first = 1:4
    covered = first:first + numel(t) - 5;
    estimate(:, covered) = max(estimate(:, covered), differences);
end
estimate = estimate .* diff(t).^4;
end

function t = find_jump(feature, t, features, resolution)
% Bisect the interval t towards its larger change. The result is [] if that fades.
first_change = norm(diff(features, 1, 2), 1);
while diff(t) > resolution
    middle = t(1) + diff(t) / 2;
    value = feature(middle);
    [change, far] = max(sum(abs(features - value), 1));
    if ~(change > first_change / 2)
        t = [];
        return
    end
    t(3 - far) = middle;
    features(:, 3 - far) = value;
end
end
