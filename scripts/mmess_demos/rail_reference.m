function file = rail_reference(demo, order, folder)
% RAIL_REFERENCE  The file with M-M.E.S.S.'s own result of the call DEMO(ORDER).
%   The result is computed, slowly, unless FOLDER already has it. The demo sets
%   no Q and R, without which the original fails, so it runs from a copy that
%   sets them to the identity.

file = fullfile(folder, sprintf('%s_%d.mat', demo, order));
if exist(file, 'file')
    return
end

source = strrep(fileread(which(demo)), ['function ' demo], ['function weighted_' demo]);
source = strrep(source, 'eqn.type = ''T'';', ...
                'eqn.type = ''T''; eqn.Q = eye(rows(eqn.C)); eqn.R = eye(columns(eqn.B));');
write_function(folder, ['weighted_' demo], source);

before = path();
restore = onCleanup(@() path(before));
addpath(folder, fileparts(which('mess_care')));
assert(strcmp(fileparts(which('mess_bdf_dre')), fileparts(which('mess_care'))), ...
       'the reference would not come from M-M.E.S.S.');
feval(['weighted_' demo], order);
out = getappdata(0, 'trajectory');
save('-v7', file, 'out');
end
