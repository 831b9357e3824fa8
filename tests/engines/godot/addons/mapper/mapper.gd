# godot --editor -- FILE...: give each file the bone map that Godot guesses, as a user does in Advanced Import Settings.
@tool
extends EditorPlugin


func _ready() -> void:
	var files := EditorInterface.get_resource_filesystem()
	await _frames(10)
	while files.is_scanning() or not Array(OS.get_cmdline_user_args()).all(ResourceLoader.exists):
		await _frames(10)
	await _frames(10)
	var found := {}
	for path in OS.get_cmdline_user_args():
		var bone_map := await _guess(path)
		found[path.get_file()] = _slots(bone_map)
		_retarget_on_import(path, bone_map)
	files.reimport_files(OS.get_cmdline_user_args())
	FileAccess.open("res://slots.json", FileAccess.WRITE).store_string(JSON.stringify(found))
	get_tree().quit()


func _guess(path: String) -> BoneMap:
	# The mapper works on the skeleton that is selected in the dialog.
	EditorInterface.select_file(path)
	await _frames(2)
	for tree in _all(EditorInterface.get_file_system_dock(), "Tree"):
		if tree.get_selected() and str(tree.get_selected().get_metadata(0)) == path:
			tree.item_activated.emit()
	await _frames(2)
	var dialog: Window = _all(get_tree().root, "SceneImportSettingsDialog")[0]
	var item: TreeItem = _all(dialog, "Tree")[0].get_root()
	while item.get_text(0) != "Skeleton3D":
		item = item.get_next_in_tree()
	item.select(0)

	var bone_map := BoneMap.new()
	EditorInterface.inspect_object(bone_map)
	await _frames(2)
	var mapper: Node = _all(EditorInterface.get_inspector(), "BoneMapper")[0]
	_all(mapper, "EditorPropertyResource")[0].emit_changed("profile", SkeletonProfileHumanoid.new())
	EditorInterface.inspect_object(null)
	dialog.hide()
	return bone_map


func _slots(bone_map: BoneMap) -> Dictionary:
	var slots := {}
	for index in bone_map.profile.bone_size:
		var slot := bone_map.profile.get_bone_name(index)
		slots[slot] = bone_map.get_skeleton_bone_name(slot)
	return slots


func _retarget_on_import(path: String, bone_map: BoneMap) -> void:
	var scene: Node = load(path).instantiate()
	var node := "PATH:%s" % scene.get_path_to(_all(scene, "Skeleton3D")[0])
	scene.free()
	var settings := ConfigFile.new()
	settings.load(path + ".import")
	settings.set_value("params", "_subresources", {"nodes": {node: {"retarget/bone_map": bone_map}}})
	settings.save(path + ".import")


func _all(top: Node, type: String) -> Array[Node]:
	return top.find_children("*", type, true, false)


func _frames(count: int) -> void:
	for frame in count:
		await get_tree().process_frame
