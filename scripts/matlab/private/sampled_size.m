function count = sampled_size(value, dimension)
% SAMPLED_SIZE  size(value, dimension) for a matrix of a job, which may be terms or samples.

if iscell(value)
    count = sampled_size(value{1}, dimension);
elseif isstruct(value)
    forms = {'matrix', 'pattern', 'samples'};
    count = sampled_size(value(1).(forms{find(isfield(value, forms), 1)}), dimension);
else
    count = size(value, dimension);
end
end
