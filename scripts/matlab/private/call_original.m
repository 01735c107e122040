function [out, eqn, opts, oper] = call_original(name, what, eqn, opts, oper)
% CALL_ORIGINAL  Run M-M.E.S.S.'s own function NAME, which a wrapper shadows.
%   Its folder leads the path during the call, so that the solvers it calls in
%   turn are the originals too. WHAT names the case that gomess does not solve.

folder = original_folder(name);
if isempty(folder)
    error('gomess:operators', ...
          'gomess does not solve %s, and M-M.E.S.S.''s own %s is not on the path to take over.', what, name);
end
if is_wrapper_folder(pwd())
    error('gomess:operators', ['gomess does not solve %s, and the current folder shadows ' ...
                               'M-M.E.S.S.''s own %s. Change to another folder.'], what, name);
end
warning('gomess:operators', 'gomess does not solve %s. Calling M-M.E.S.S.''s own %s.', what, name);

before = path();
restore = onCleanup(@() path(before));
addpath(folder);
[out, eqn, opts, oper] = feval(name, eqn, opts, oper);
end

function folder = original_folder(name)
for entry = strsplit(path(), pathsep())
    folder = entry{1};
    if isfile(fullfile(folder, [name '.m'])) && ~is_wrapper_folder(folder)
        return
    end
end
folder = '';
end

function yes = is_wrapper_folder(folder)
% By content, since the path may hold a second copy or a link to this one.
yes = isfile(fullfile(folder, 'private', 'run_gomess.m'));
end
