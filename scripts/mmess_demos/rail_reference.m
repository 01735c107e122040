function file = rail_reference(order, folder)
% RAIL_REFERENCE  The file with M-M.E.S.S.'s own result of LQR_rail_BDF(ORDER).
%   The result is computed, slowly, unless FOLDER already has it. The demo sets
%   no Q and R, without which the original fails, so it runs from a copy that
%   sets them to the identity.

file = fullfile(folder, sprintf('LQR_rail_BDF_%d.mat', order));
if exist(file, 'file')
    return
end

source = strrep(fileread(which('LQR_rail_BDF')), 'function LQR_rail_BDF', 'function weighted_rail');
source = strrep(source, 'eqn.type = ''T'';', ...
                'eqn.type = ''T''; eqn.Q = eye(rows(eqn.C)); eqn.R = eye(columns(eqn.B));');
write_function(folder, 'weighted_rail', source);

before = path();
restore = onCleanup(@() path(before));
addpath(folder, fileparts(which('mess_lradi')));
assert(strcmp(fileparts(which('mess_bdf_dre')), fileparts(which('mess_lradi'))), ...
       'the reference would not come from M-M.E.S.S.');
feval('weighted_rail', order);
out = getappdata(0, 'out_bdf');
save('-v7', file, 'out');
end
