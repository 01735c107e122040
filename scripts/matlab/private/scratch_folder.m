function [folder, remover] = scratch_folder(varargin)
% SCRATCH_FOLDER  A new folder that lives as long as the variable REMOVER.
%   It lies in the temporary folder, or in the one given. An error or Ctrl-C
%   clears REMOVER like a return does.

folder = tempname(varargin{:});
[made, message] = mkdir(folder);
if ~made
    error('gomess:file', 'Cannot make the folder %s: %s', folder, message);
end
remover = onCleanup(@() remove_folder(folder));
end

function remove_folder(folder)
if is_octave()
    confirm_recursive_rmdir(false, 'local');
end
[~] = rmdir(folder, 's');
end
