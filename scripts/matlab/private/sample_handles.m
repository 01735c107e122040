function job = sample_handles(job, eqn, handles, bdf, operators, scratch)
% SAMPLE_HANDLES  Evaluate the function handles of eqn at the times that the program asks for.
%   HANDLES lists them as time_handles does, and BDF is opts.bdf. The program leaves each in
%   SCRATCH as FIELD.mat, in the form of a model. The job gets one sample, for its shape.
%   The package cmd/gomess/internal/sample describes the exchange.

for names = handles
    [name, field] = names{:};
    if ~isa(eqn.(name), 'function_handle')
        error('gomess:input', 'eqn.%s must be a function handle.', name);
    end
    callable.(field) = eqn.(name);
    functions.(field) = struct('name', ['eqn.' name], 'constant', ignores_time(eqn.(name)), ...
                               'constraint', strcmp(operators.name, 'dae_2') && strcmp(field, 'A_'));
end
save_struct(fullfile(scratch, 'job.mat'), struct('opts', struct('bdf', bdf), 'functions', functions));

wanted = next_requests(scratch);
while ~isempty(wanted)
    for k = 1:numel(wanted)
        request = wanted{k};
        field = request.field;
        handle = callable.(field);
        if strncmp(field, 'dt_', 3) && isfield(job, [field(4:end) '_'])
            n = size(job.([field(4:end) '_']), 1);
            handle = @(t) widen_zero(handle(t), n);
        end
        answer.samples = evaluate(handle, functions.(field).name, request);
        save_struct(fullfile(scratch, request.file), answer);
        if isempty(request.left)
            job.(field) = answer.samples{1};
        end
    end
    wanted = next_requests(scratch);
end
end

function wanted = next_requests(scratch)
run_gomess({'sample', scratch}, scratch);
saved = load(fullfile(scratch, 'request.mat'));
wanted = saved.wanted;
end

function samples = evaluate(handle, name, request)
% The program checks the values. One that cannot be multiplied goes whole, to be refused.
[left, right] = deal(request.left, request.right);
shape = [size(left, 1), size(right, 1)];
samples = cell(size(request.t));
for k = 1:numel(samples)
    sample = handle(request.t(k));
    if ~(issparse(sample) && isa(sample, 'double'))
        sample = plain_matrix(sample, sprintf('%s(%.17g)', name, request.t(k)));
    end
    if ~isempty(left) && isreal(sample) && all(size(sample) == shape)
        sample = {full(sample * right), full(sample' * left)};
    end
    samples{k} = sample;
end
end

function yes = ignores_time(handle)
% M-M.E.S.S. wants a handle for every matrix, so most are like @(t) B.
parts = regexp(func2str(handle), '^@\((\w+|~)\)(.*)$', 'tokens', 'once');
yes = ~isempty(parts) && ~any(strcmp(parts{1}, regexp(parts{2}, '\w+', 'match')));
end

function matrix = widen_zero(matrix, n)
% M-M.E.S.S. only adds a derivative to A, so the scalar 0 serves as one.
if isscalar(matrix) && isequal(matrix, 0)
    matrix = sparse(n, n);
end
end
