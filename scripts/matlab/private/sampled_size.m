function count = sampled_size(value, dimension)
% SAMPLED_SIZE  size(value, dimension) for a matrix of a job, which may be a list of terms.

if isstruct(value)
    value = value(1).matrix;
end
count = size(value, dimension);
end
