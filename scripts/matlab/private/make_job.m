function job = make_job(command, eqn, opts, operators, scratch)
% MAKE_JOB  The variables eqn, opts and oper of the MAT-file that gomess COMMAND reads.
%   COMMAND 'export' stands for whichever command will read the job.

if ~isstruct(eqn) || ~isscalar(eqn) || ~isstruct(opts) || ~isscalar(opts)
    error('gomess:input', 'eqn and opts must be structs.');
end
exported = strcmp(command, 'export');
differential = strcmp(command, 'bdf_dre') || (exported && isstruct(field_or(opts, 'bdf', [])));
ldl = field_or(opts, 'LDL_T', false);

job.opts = job_options(command, opts, operators);
handles = cell(2, 0);
if differential && field_or(eqn, 'LTV', false)
    handles = time_handles(eqn, operators);
    if ~any(field_or(eqn, 'Ts', 0))
        check_derivative(handles(1, :), job.opts, operators);
    end
    eqn = rmfield(eqn, handles(2, isfield(eqn, handles(2, :))));
end
job.eqn = job_system(eqn, operators, ~isempty(handles));
if ~isempty(handles)
    job.eqn = sample_handles(job.eqn, eqn, handles, field_or(job.opts, 'bdf', struct()), operators, scratch);
end

if strcmp(command, 'lradi')
    job.eqn = lyapunov_terms(job.eqn, eqn, ldl, field_or(opts, 'adi', []));
    [job.eqn, operators] = with_time_step(job.eqn, operators, time_step_pencil(opts));
elseif strcmp(command, 'lrri')
    job.eqn = with_update(copy_matrices(job.eqn, eqn, {'B1', 'B2', 'C1', 'C2'}), eqn);
else
    job.eqn = riccati_terms(job.eqn, eqn, ldl, differential, operators);
end
if exported
    job.eqn = also_for_lradi(job.eqn, eqn, ldl);
end
for field = handles(2, :)
    job.eqn.(field{1}) = sampled_field(field{1}, scratch, exported);
end
if ~strcmp(operators.name, 'default')
    job.oper.name = operators.name;
end
end

function value = sampled_field(field, scratch, exported)
% A job that stays in SCRATCH only names the file, which may be large.
value.terms = [field '.mat'];
if exported
    saved = load(fullfile(scratch, value.terms));
    value = saved.(field);
end
end

function check_derivative(names, opts, operators)
% The equation of a forward run has no derivative of E.
forward = strcmpi(field_or(field_or(opts, 'bdf', []), 'direction', ''), 'forward');
given = ismember({'E_time', 'dt_E_time'}, names);
if ~operators.second_order && given(1) ~= given(2) && ~(forward && given(1))
    error('gomess:input', 'eqn.E_time and eqn.dt_E_time must be given together.');
end
end

function job = also_for_lradi(job, eqn, ldl)
% Add what only mess_lradi reads, without changing the Riccati equation.
job = copy_matrices(job, eqn, {'W'});
if isfield(job, 'W') && ldl
    job = copy_matrices(job, eqn, {'T'});
elseif isfield(job, 'W')
    warn_of_weight(eqn, 'T');
end
if isfield(job, 'haveUV') || ~has_update(eqn)
    return
end
% Columns beyond sizeUV1 count for lradi alone. They are a feedback to it, which it
% subtracts from DeltaK, so where they are not meant as one, a zero one follows.
job = copy_matrices(job, eqn, {'U', 'V'});
[job.haveUV, job.sizeUV1] = deal(true, 0);
if field_or(eqn, 'sizeUV1', 1) > 0 && size(job.U, 2) == feedback_rows(job)
    [job.U, job.V] = deal([job.U, 0 * job.U], [job.V, 0 * job.V]);
end
end

function count = feedback_rows(job)
if isequal(field_or(job, 'type', 'N'), 'T')
    count = size(field_or(job, 'B', []), 2);
else
    count = size(field_or(job, 'C', []), 1);
end
end
