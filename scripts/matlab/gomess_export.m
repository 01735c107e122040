function gomess_export(file, eqn, opts, oper)
% GOMESS_EXPORT  Write a job that gomess can run on a machine without MATLAB.
%   gomess_export(file, eqn, opts) saves the equation and the options as one
%   MAT-file, for
%
%     gomess bdf_dre job.mat -o result.mat      (or lrnm, lrradi, lradi)
%
%   gomess_export(file, eqn, opts, oper) does so for the operator set oper.name.
%
%   The function handles of a time-varying equation are sampled at the times that
%   opts.bdf needs, for which gomess must be installed here too. Such a job is
%   exact for that grid, order and start-up; other times are interpolated.
%
%   See also mess_bdf_dre, mess_lrnm, mess_lrradi, mess_lradi.

narginchk(3, 4);
file = char(file);
[folder, ~, extension] = fileparts(file);
if isempty(extension)
    file = [file '.mat'];
end
if isempty(folder)
    folder = '.';
end
if ~isfolder(folder)
    error('gomess:input', 'Cannot write %s: there is no folder %s.', file, folder);
elseif isfolder(file)
    error('gomess:input', 'Cannot write %s: it is a folder.', file);
end
if nargin < 4
    if isstruct(eqn) && any(isfield(eqn, {'manifold_dim', 'M_', 'K_'}))
        error('gomess:operators', ['eqn is a descriptor or second-order system. ' ...
                                   'Give its oper as the fourth argument.']);
    end
    oper = [];
end
operators = operator_set(oper);
if ~operators.known
    error('gomess:operators', 'gomess does not solve the operator set ''%s''.', operators.name);
end

[scratch, remove_scratch] = scratch_folder(); %#ok<ASGLU>
job = make_job('export', eqn, opts, operators, scratch);

% Renaming a finished file keeps an earlier job whole if saving fails.
[staging, remove_staging] = scratch_folder(folder); %#ok<ASGLU>
draft = fullfile(staging, 'job.mat');
save_struct(draft, job);
move_file(draft, file);
end
