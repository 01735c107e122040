function program = find_program()
% FIND_PROGRAM  The program that GOMESS_BIN names, else gomess on the PATH, else
%   the one beside the wrappers' folder, where a release archive has it.

program = getenv('GOMESS_BIN');
if ~isempty(program)
    program = expand_home(program);
    return
end

program = 'gomess';
file = program;
if ispc()
    file = 'gomess.exe';
end
for folder = strsplit(getenv('PATH'), pathsep())
    if ~isempty(folder{1}) && isfile(fullfile(folder{1}, file))
        return
    end
end
wrappers = fileparts(fileparts(mfilename('fullpath')));
beside = fullfile(fileparts(wrappers), file);
if isfile(beside)
    program = beside;
end
end

function name = expand_home(name)
% The name reaches the shell in quotes, which leave a tilde as it is.
home = getenv('HOME');
if isempty(home)
    home = getenv('USERPROFILE');
end
if strncmp(name, '~/', 2) || strncmp(name, ['~' filesep()], 2)
    name = [home name(2:end)];
end
end
