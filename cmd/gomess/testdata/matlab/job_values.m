function [values, knots] = job_values(value, times)
% JOB_VALUES  A matrix of a job at TIMES, one column a time, and the times of its samples.

knots = [];
if iscell(value)
    [values, knots] = job_values(value{2}, times);
    values = values + job_values(value{1}, times);
elseif ~isstruct(value)
    values = repmat(full(value(:)), 1, numel(times));
elseif isfield(value, 'coef')
    values = 0;
    for term = value
        if isstruct(term.coef)
            knots = term.coef.t;
            term.coef = interpolate(knots, term.coef.values, times);
        end
        values = values + full(term.matrix(:)) .* term.coef;
    end
else
    knots = value.t;
    if iscell(value.samples)
        samples = cell2mat(cellfun(@(m) full(m(:)), value.samples, 'UniformOutput', false));
    elseif isfield(value, 'pattern')
        samples = zeros(numel(value.pattern), numel(knots));
        samples(find(value.pattern), :) = value.samples; %#ok<FNDSB>
    else
        samples = reshape(value.samples, [], numel(knots));
    end
    values = interpolate(knots, samples, times);
end
end

function values = interpolate(knots, samples, times)
% A spline on each piece between jumps.
[exact, at] = ismember(times, knots);
values = NaN(rows(samples), numel(times));
values(:, exact) = samples(:, at(exact));
starts = [1, 1 + find(diff(knots) <= 8 * eps * max(abs(knots))), numel(knots) + 1];
for k = 1:numel(starts) - 1
    piece = starts(k):starts(k + 1) - 1;
    inside = ~exact & times > knots(piece(1)) & times < knots(piece(end));
    if any(inside)
        values(:, inside) = spline(knots(piece), samples(:, piece), times(inside));
    end
end
end
