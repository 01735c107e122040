function sample = evaluate(series, t)
% EVALUATE  The value of a series' function at time t, as a real matrix of its size.
%   This runs for every sample, so callers check for NaN and Inf on what they make of it.

sample = series.handle(t);
if isa(sample, 'double') && isreal(sample) && ismatrix(sample) && ~isempty(series.size) && all(size(sample) == series.size)
    return
end
name = sprintf('%s(%.17g)', series.name, t);
sample = plain_matrix(sample, name);
if ~isreal(sample)
    error('gomess:input', '%s has a complex entry.', name);
elseif isempty(sample)
    error('gomess:input', '%s is empty.', name);
elseif ~isempty(series.size) && any(size(sample) ~= series.size)
    error('gomess:input', '%s has size %s, but at other times the size is %s.', ...
          name, mat2str(size(sample)), mat2str(series.size));
end
end
