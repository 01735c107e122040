function move_file(from, to)
% MOVE_FILE  Rename a file, replacing what is there.
%   It is tried for some seconds, since a virus scanner may hold either file for a moment.

for delay = [0, 0.01 * 2.^(0:8)]
    pause(delay);
    if is_octave()
        % Octave's movefile hands the names to a shell, which would expand them.
        [status, message] = rename(from, to);
        moved = status == 0;
    else
        [moved, message] = movefile(from, to, 'f');
    end
    if moved
        return
    end
end
error('gomess:file', 'Cannot write %s: %s', to, message);
end
