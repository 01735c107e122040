function write_function(folder, name, source)
% WRITE_FUNCTION  Write the text SOURCE to FOLDER/NAME.m.

[file, message] = fopen(fullfile(folder, [name '.m']), 'w');
assert(file >= 0, 'cannot write %s.m: %s', name, message);
fputs(file, source);
fclose(file);
end
