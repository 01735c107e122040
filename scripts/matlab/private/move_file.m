function move_file(from, to)
% MOVE_FILE  Rename a file, replacing what is there.

if is_octave()
    % Octave's movefile hands the names to a shell, which would expand them.
    [status, message] = rename(from, to);
    moved = status == 0;
else
    [moved, message] = movefile(from, to, 'f');
end
if ~moved
    error('gomess:file', 'Cannot write %s: %s', to, message);
end
end
